#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "core/json.h"
#include "sweep/results.h"

namespace chord {

// The SweepData of page/types.d.ts. Its verdict and cause are those of the worst run.
absl::StatusOr<Json> sweep_report(const std::string& folder);

// Each measure that the results have against each parameter that varies: a list of the Section of
// page/types.d.ts.
absl::StatusOr<Json> sweep_sections(const SweepPlan& plan, const SweepResults& results);

}  // namespace chord
