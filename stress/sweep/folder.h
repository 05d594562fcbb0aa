#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "sweep/claims.h"
#include "sweep/plan.h"

namespace chord {

struct SweepFolder {
  std::string path;
  // The plan as it was first typed, since its order gives the runs their numbers.
  SweepPlan plan;
  Claims claims;
};

// Makes the folder of this sweep, or finds it. Refuses a folder that holds anything else.
absl::StatusOr<SweepFolder> open_sweep_folder(const std::string& path, const SweepPlan& plan);

// Reads a sweep's plan without writing to its folder.
absl::StatusOr<SweepPlan> read_plan_in(const std::string& folder);

// Whether `path` is inside `folder` once symbolic links are followed.
bool lies_inside(const std::string& folder, const std::string& path);
// Whether writing `path` could replace, or be mistaken for, one of the sweep's files. None of those
// has `extension`.
bool could_harm_sweep(const std::string& folder, const std::string& path, const char* extension);

}  // namespace chord
