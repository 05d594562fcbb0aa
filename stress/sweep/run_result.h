#pragma once

#include <absl/status/statusor.h>

#include <cstdint>

#include "process/child.h"
#include "sweep/plan.h"

namespace chord {

// The line that a finished `chord stress --json` earns. A run that was cut short is Cancelled, and
// one that could not do its work, as on a full disk, is another error: both are still to be done.
absl::StatusOr<Json> run_result(const SweepPlan& plan, std::uint64_t run, const ChildExit& exit);

}  // namespace chord
