#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "sweep/claims.h"
#include "sweep/plan.h"

namespace chord {

struct SweepFolder {
  std::string path;
  // As first typed, since its order gives the runs their numbers.
  SweepPlan plan;
  Claims claims;
};

// Makes the folder of this sweep, or finds it. Refuses a folder that holds anything else.
absl::StatusOr<SweepFolder> open_sweep_folder(const std::string& path, const SweepPlan& plan);

// Writes nothing.
absl::StatusOr<SweepPlan> read_plan_in(const std::string& folder);

}  // namespace chord
