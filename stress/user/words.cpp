#include "user/words.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "formats/parse_id.h"
#include "user/identifiers.h"

namespace chord::hosts {

bool Words::next_line() {
  do {
    const std::optional<std::string_view> line = lines_.next();
    if (!line && !lines_.status().ok()) throw absl::Status(lines_.status());
    if (!line) return false;
    rest_ = *line;
  } while (at_end());
  return true;
}

void Words::expect_opener(const char* format) {
  if (!next_line() || !take(format))
    refuse(absl::StrCat("a file for a node or a program of yours begins with '", format, " ",
                        kFormatVersion, "'"));
  if (const std::string_view version = next(); version != "1" && version != "2")
    refuse("this file is of format version " + quote(version) +
           "; this program reads versions 1 and 2");
  expect_end();
}

void Words::expect_line(const char* first_word) {
  expect_end();
  if (!next_line()) refuse(absl::StrCat("the file ends before '", first_word, "'"));
  choice({first_word});
}

void Words::expect_end() const {
  if (!at_end()) refuse_word(peek(), "the end of the line");
}

std::string_view Words::peek() const {
  return at_end() ? std::string_view() : rest_.substr(0, rest_.find_first_of(" \t#"));
}

std::string_view Words::next() {
  const std::string_view word = peek();
  rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t", word.size()), rest_.size()));
  return word;
}

bool Words::take(std::string_view word) {
  const std::string_view found = peek();
  if (!absl::EqualsIgnoreCase({found.data(), found.size()}, {word.data(), word.size()}))
    return false;
  next();
  return true;
}

void Words::refuse_word(std::string_view word, const std::string& wanted) const {
  refuse(absl::StrCat("expected ", wanted, ", and found ", word.empty() ? "nothing" : quote(word)));
}

std::size_t Words::choice(absl::Span<const char* const> words) {
  const auto* found = std::ranges::find_if(words, [&](const char* word) { return take(word); });
  if (found == words.end()) refuse_word(peek(), absl::StrJoin(words, " or "));
  return static_cast<std::size_t>(found - words.begin());
}

std::uint64_t Words::number(std::uint64_t low, std::uint64_t high) {
  const std::string_view word = next();
  std::uint64_t value = 0;
  if (!absl::SimpleAtoi({word.data(), word.size()}, &value) || value < low || value > high)
    refuse_word(word, absl::StrCat("a number from ", low, " to ", high));
  return value;
}

double Words::share() {
  const std::string_view word = next();
  double value = 0;
  if (!absl::SimpleAtod({word.data(), word.size()}, &value) || !(value >= 0 && value < 1))
    refuse_word(word, "a share from 0 to below 1");
  return value;
}

WideId Words::identifier(int bits) {
  const std::string_view word = next();
  WideId id;
  if (!parse_decimal(word, id) || within(id, bits) != id)
    refuse_word(word, absl::StrCat("a decimal identifier of at most ", bits, " bits"));
  return id;
}

std::string Words::name(std::size_t longest) {
  const std::string_view word = next();
  const auto is_plain = [](unsigned char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '.' || c == '_';
  };
  if (word.empty() || word.size() > longest || !std::ranges::all_of(word, is_plain))
    refuse_word(word, absl::StrCat("a name of up to ", longest,
                                   " letters, digits, hyphens, dots and underscores"));
  return std::string(word);
}

}  // namespace chord::hosts
