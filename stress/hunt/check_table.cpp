#include "hunt/check_table.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <utility>

namespace chord::hunting {

bool CheckTable::counts(const std::string& check) const {
  const auto known = std::ranges::find(checks_, check, &CheckResult::name);
  return known != checks_.end() ? known->is_required : check == first_;
}

bool CheckTable::has_failed(const std::string& check) const {
  const auto known = std::ranges::find(checks_, check, &CheckResult::name);
  return known != checks_.end() && known->has_failed;
}

std::string CheckTable::take(const Run& run, CheckResults checks) {
  constexpr int kMostRunsInVain = 8;
  std::string blamed = run.check;
  for (CheckResult& check : checks) {
    if (std::exchange(check.has_failed, false)) blamed = check.name;
    // A run of that check may have other flags.
    if (check.name != run.check) check.reason.clear();
  }
  add_checks(checks_, checks);
  const CheckResult* own = find_check(checks_, run.check);
  if (own != nullptr && own->is_untried() && ++runs_in_vain_[own->name] == kMostRunsInVain)
    close(own->name, own->reason);
  return blamed;
}

CheckResults CheckTable::results(const std::vector<Run>& undone, const std::string& why) const {
  CheckResults checks = checks_;
  for (CheckResult& check : checks) {
    std::string parts;
    for (const Run& run : undone) {
      if (run.check == check.name && !run.part.empty())
        absl::StrAppend(&parts, parts.empty() ? "" : " or ", run.part);
    }
    if (!parts.empty()) check.reason = absl::StrCat("not ", parts, ": ", why);
    if (!check.is_untried()) continue;
    if (closed_.contains(check.name)) check.reason = closed_.at(check.name);
    if (check.reason.empty())
      check.reason = is_open(check.name) ? why : "it is not required; see --require";
  }
  return checks;
}

}  // namespace chord::hunting
