#include "formats/json_text.h"

#include <string>

namespace chord {
namespace {

// Each take_ moves past what it names, or returns false at the first byte that does not fit.
class JsonCursor {
 public:
  explicit JsonCursor(std::string_view text) : rest_(text) {}

  [[nodiscard]] std::size_t left() const { return rest_.size(); }

  // A loop, so that no depth of nesting can overflow the stack.
  bool take_value() {
    std::string closers;
    do {
      if (closers.ends_with('}') && !take_key()) return false;
      if (const char closer = take_opener(); closer == '\0') {
        if (!take_scalar()) return false;
      } else if (!take_mark(closer)) {
        closers.push_back(closer);
        continue;
      }
      while (!closers.empty() && take_mark(closers.back())) closers.pop_back();
      if (!closers.empty() && !take_mark(',')) return false;
    } while (!closers.empty());
    skip_blanks();
    return true;
  }

  bool take_number() {
    take('-');
    if (!take('0') && !take_digits()) return false;
    if (take('.') && !take_digits()) return false;
    if (!take_one_of("eE")) return true;
    take_one_of("+-");
    return take_digits();
  }

  bool take_string() {
    if (!take('"')) return false;
    while (!take('"')) {
      if (take('\\')) {
        if (!take_escape()) return false;
      } else if (!take_if([](char c) { return static_cast<unsigned char>(c) >= ' '; })) {
        return false;
      }
    }
    return true;
  }

 private:
  template <class Fits>
  bool take_if(const Fits& fits) {
    if (rest_.empty() || !fits(rest_.front())) return false;
    rest_.remove_prefix(1);
    return true;
  }
  bool take(char wanted) {
    return take_if([&](char c) { return c == wanted; });
  }
  bool take_one_of(std::string_view wanted) {
    return take_if([&](char c) { return wanted.find(c) != std::string_view::npos; });
  }

  void skip_blanks() {
    while (take(' ') || take('\t') || take('\r') || take('\n')) {
    }
  }
  bool take_mark(char mark) {
    skip_blanks();
    return take(mark);
  }

  bool take_digits() {
    const std::size_t before = left();
    while (take_if([](char c) { return c >= '0' && c <= '9'; })) {
    }
    return left() < before;
  }

  bool take_escape() {
    if (!take('u')) return take_one_of("\"\\/bfnrt");
    for (int digit = 0; digit < 4; ++digit) {
      if (!take_one_of("0123456789abcdefABCDEF")) return false;
    }
    return true;
  }

  // Returns the bracket that will close it, or zero if there is none.
  char take_opener() {
    if (take_mark('{')) return '}';
    return take('[') ? ']' : '\0';
  }

  bool take_key() {
    skip_blanks();
    return take_string() && take_mark(':');
  }

  bool take_scalar() {
    for (std::string_view word : {"true", "false", "null"}) {
      if (!rest_.starts_with(word.front())) continue;
      while (!word.empty() && take(word.front())) word.remove_prefix(1);
      return word.empty();
    }
    return rest_.starts_with('"') ? take_string() : take_number();
  }

  std::string_view rest_;
};

}  // namespace

std::optional<std::size_t> find_json_error(std::string_view text) {
  JsonCursor cursor(text);
  if (cursor.take_value() && cursor.left() == 0) return std::nullopt;
  return text.size() - cursor.left();
}

bool is_json_number(std::string_view text) {
  JsonCursor cursor(text);
  return cursor.take_number() && cursor.left() == 0;
}

std::optional<std::string_view> string_as_written(std::string_view text) {
  JsonCursor cursor(text);
  if (!cursor.take_string()) return std::nullopt;
  return text.substr(1, text.size() - cursor.left() - 2);
}

}  // namespace chord
