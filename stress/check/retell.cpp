#include "check/retell.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <array>
#include <vector>

#include "formats/parse_id.h"
#include "spec/paper/describe.h"

namespace chord {
namespace {

// The checker puts one of these after every number that is not an identifier.
bool follows_a_count(std::string_view rest) {
  constexpr std::array<std::string_view, 8> kEndings = {" principal", " needed", " rings", " more",
                                                        "st ",        "nd ",     "rd ",    "th "};
  return std::ranges::any_of(kEndings, [&](auto ending) { return rest.starts_with(ending); });
}

// Returns the pointers in a line such as "actual   prdc 2, succ [3, 0]".
std::vector<std::string_view> pointers_in(std::string_view line) {
  std::vector<std::string_view> words;
  for (std::size_t at = 0; at < line.size();) {
    const std::size_t end = std::min(line.find_first_of(" ,[]", at), line.size());
    const std::string_view word = line.substr(at, end - at);
    if (at > 0 && !word.empty() && word != "prdc" && word != "succ") words.push_back(word);
    at = end + 1;
  }
  return words;
}

// "      ^^ the 2nd successor", to stand under `actual`.
std::string mark_differences(std::string_view expected, std::string_view actual) {
  const std::vector<std::string_view> wanted = pointers_in(expected);
  const std::vector<std::string_view> found = pointers_in(actual);
  std::string marks(actual.size(), ' ');
  std::vector<std::string> names;
  for (std::size_t place = 0; place < std::max(wanted.size(), found.size()); ++place) {
    if (place >= found.size()) {
      marks.back() = '^';
      names.push_back(pointer_name(place) + " is missing");
      break;
    }
    const std::string_view word = found[place];
    const std::string_view other = place < wanted.size() ? wanted[place] : "";
    if (word == other) continue;
    std::size_t begin = 0;
    std::size_t end = word.size();
    if (word.size() == other.size()) {
      while (word[begin] == other[begin]) ++begin;
      while (word[end - 1] == other[end - 1]) --end;
    }
    const auto column = static_cast<std::size_t>(word.data() - actual.data());
    marks.replace(column + begin, end - begin, end - begin, '^');
    names.push_back(pointer_name(place));
  }
  marks.erase(marks.find_last_not_of(' ') + 1);
  return marks + " " + absl::StrJoin(names, ", ");
}

}  // namespace

std::string respell_identifiers(std::string_view text, const IdNotation& notation) {
  constexpr std::string_view kDigits = "0123456789";
  std::string respelt;
  while (!text.empty()) {
    const std::size_t begin = std::min(text.find_first_of(kDigits), text.size());
    const std::size_t end = std::min(text.find_first_not_of(kDigits, begin), text.size());
    WideId id;
    if (!follows_a_count(text.substr(end)) && parse_decimal(text.substr(begin, end - begin), id)) {
      respelt.append(text.substr(0, begin)).append(notation.write(id));
    } else {
      respelt.append(text.substr(0, end));
    }
    text.remove_prefix(end);
  }
  return respelt;
}

std::string retell(std::string_view message, const IdNotation& notation) {
  std::string text = respell_identifiers(message, notation);
  const std::size_t expected = text.find("\nexpected ");
  const std::size_t actual = text.find("\nactual ", expected);
  if (actual == std::string::npos) return text;
  const std::size_t end = std::min(text.find('\n', actual + 1), text.size());
  const auto line = [&](std::size_t newline, std::size_t next) {
    return std::string_view(text).substr(newline + 1, next - newline - 1);
  };
  return text.insert(end, "\n" + mark_differences(line(expected, actual), line(actual, end)));
}

}  // namespace chord
