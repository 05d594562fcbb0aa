#include "spec/any_chord/checks.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>

#include "common/line_reader.h"

namespace chord::any {

absl::StatusOr<Checks> Checks::parse(std::string_view list) {
  Checks checks;
  for (absl::string_view word :
       absl::StrSplit(absl::string_view(list.data(), list.size()), ',', absl::SkipWhitespace())) {
    word = absl::StripAsciiWhitespace(word);
    bool is_known = false;
    std::string names;
    for (const CheckName& each : kChecks) {
      absl::StrAppend(&names, each.name, ", ");
      if (!absl::EqualsIgnoreCase(word, each.name) && !absl::EqualsIgnoreCase(word, "all"))
        continue;
      checks |= Checks(each.check);
      is_known = true;
    }
    if (!is_known) {
      return absl::InvalidArgumentError(absl::StrCat(
          "there is no check called ", quote(std::string(word)), "; use ", names, "or all"));
    }
  }
  return checks;
}

std::string Checks::to_text() const {
  std::string text;
  for (const CheckName& each : kChecks) {
    if (each.check != Check::kBasic && has(each.check))
      absl::StrAppend(&text, text.empty() ? "" : ",", each.name);
  }
  return text.empty() ? name_of(Check::kBasic) : text;
}

}  // namespace chord::any
