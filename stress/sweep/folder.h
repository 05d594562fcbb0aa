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

// With links followed.
bool lies_inside(const std::string& folder, const std::string& path);
// Could writing `path` replace, or pass for, one of the sweep's files? None of those has
// `extension`.
bool could_harm_sweep(const std::string& folder, const std::string& path, const char* extension);

}  // namespace chord
