// How each of a subject's named checks went, in one run or in many.
#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <vector>

#include "chord/verdict.h"
#include "core/run_files.h"

namespace chord {

struct CheckResult {
  std::string name;
  // What `times` counts, in the plural.
  std::string hazard{};
  // Whether it counts for the verdict.
  bool is_required = false;
  std::uint64_t times = 0;
  bool has_failed = false;
  // Why it was not tried, or what of it was not.
  std::string reason{};
  // Of a failure in another run than the one whose result this is part of.
  std::optional<Fault> fault{};
  RunFiles files{};

  [[nodiscard]] bool is_untried() const { return !has_failed && times == 0; }
  [[nodiscard]] const char* result() const {
    return has_failed ? "failed" : times > 0 ? "passed" : "untried";
  }
};

using CheckResults = std::vector<CheckResult>;

// Null if there is none of that name.
CheckResult* find_check(CheckResults& checks, const std::string& name);
void add_checks(CheckResults& total, const CheckResults& more);
// The error names each required check that was not tried, and why.
absl::Status require_tried(const CheckResults& checks);

// The line under a verdict, for the checks that failed and did not count. Empty if there are none.
std::string unrequired_failures_text(const CheckResults& checks);
// A row for each. `flags` are those that say whose code to run.
std::string checks_text(const CheckResults& checks, const std::string& flags);

}  // namespace chord
