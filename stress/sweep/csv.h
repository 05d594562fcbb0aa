#pragma once

#include <absl/status/status.h>

#include <string>

#include "sweep/plan.h"
#include "sweep/results.h"

namespace chord {

// A row for each run that has a result, and a column for each scalar field, such as `cause.step`.
absl::Status write_sweep_csv(const std::string& path, const SweepPlan& plan,
                             const SweepResults& results);

}  // namespace chord
