#pragma once

#include <absl/status/statusor.h>

#include "core/json.h"
#include "sweep/results.h"

namespace chord {

// Each measure that the results have against each parameter that varies: a list of the Section of
// page/types.d.ts.
absl::StatusOr<Json> sweep_sections(const SweepPlan& plan, const SweepResults& results);

}  // namespace chord
