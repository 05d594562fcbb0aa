#include "core/check_results.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <algorithm>

#include "core/text.h"

namespace chord {

CheckResult* find_check(CheckResults& checks, const std::string& name) {
  const auto found = std::ranges::find(checks, name, &CheckResult::name);
  return found == checks.end() ? nullptr : &*found;
}

void add_checks(CheckResults& total, const CheckResults& more) {
  for (const CheckResult& check : more) {
    CheckResult* sum = find_check(total, check.name);
    if (sum == nullptr) {
      total.push_back(check);
      continue;
    }
    sum->is_required = sum->is_required || check.is_required;
    sum->times += check.times;
    if (!check.reason.empty()) sum->reason = check.reason;
    if (!sum->is_untried()) sum->reason.clear();
    if (!check.has_failed || std::exchange(sum->has_failed, true)) continue;
    sum->fault = check.fault;
    sum->files = check.files;
  }
}

absl::Status require_tried(const CheckResults& checks) {
  std::string lines;
  for (const CheckResult& check : checks) {
    if (check.is_required && check.is_untried())
      absl::StrAppend(&lines, lines.empty() ? "" : "\n  ", "the check ", check.name,
                      " is required, and was not tried: ", check.reason);
  }
  return lines.empty() ? absl::OkStatus() : absl::FailedPreconditionError(lines);
}

std::string unrequired_failures_text(const CheckResults& checks) {
  std::string names;
  for (const CheckResult& check : checks) {
    if (check.has_failed && !check.is_required && check.fault)
      absl::StrAppend(&names, names.empty() ? "" : ", ", check.name, " (", check.fault->property,
                      ")");
  }
  return names.empty() ? "" : "  FAILED, but not required: " + names + "\n";
}

std::string checks_text(const CheckResults& checks, const std::string& flags) {
  std::string text;
  const auto add = [&](const std::string& name, const std::string& result,
                       const std::string& rest) {
    absl::StrAppendFormat(&text, "  %-22s %-8s %s\n", name, result, rest);
  };
  for (const CheckResult& check : checks) {
    std::string rest = absl::StrCat(check.hazard, ": ", grouped(check.times),
                                    check.reason.empty() ? "" : "; ", check.reason);
    if (check.is_untried()) rest = check.reason;
    add(check.name + (check.is_required ? "*" : ""), check.has_failed ? "FAILED" : check.result(),
        rest);
    if (!check.fault) continue;
    add("", "",
        check.fault->property + ": " +
            check.fault->message.substr(0, check.fault->message.find('\n')));
    if (const std::optional<ScenarioFile>& scenario = check.files.scenario) {
      add("", "",
          absl::StrCat(program_name(), " run ", shell_path(scenario->path), flags, "     (",
                       counted(scenario->commands, "command"), ")"));
    } else if (!check.files.recording.empty()) {
      add("", "",
          absl::StrCat(program_name(), " replay ", shell_path(check.files.recording), flags));
    }
  }
  return text.empty() ? "" : "\n  checks (* counts for the verdict; see --require)\n" + text;
}

}  // namespace chord
