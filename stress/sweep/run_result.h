#pragma once

#include <absl/status/statusor.h>

#include <cstdint>

#include "process/child.h"
#include "sweep/plan.h"

namespace chord {

// What a finished `chord stress --json` printed, or else that it crashed. It is Cancelled if it was
// stopped from outside with no verdict, and another error if it could not do its work.
absl::StatusOr<Json> result_of_run(std::uint64_t seed, const ChildExit& exit);

// The line that a finished `chord stress --json` earns. A run that was cut short is Cancelled, and
// one that could not do its work, as on a full disk, is another error: both are still to be done.
absl::StatusOr<Json> run_result(const SweepPlan& plan, std::uint64_t run, const ChildExit& exit);

}  // namespace chord
