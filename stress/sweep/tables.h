// The results in a sweep's folder, as files for other programs. Each has the runs that are done.
#pragma once

#include <absl/status/status.h>

#include <string>

#include "sweep/folder.h"
#include "sweep/results.h"

namespace chord {

// A row for each run, and a column for each scalar field, such as `cause.step`.
absl::Status write_sweep_csv(const std::string& path, const SweepPlan& plan,
                             const SweepResults& results);
// A test for each run.
absl::Status write_sweep_junit(const std::string& path, const SweepFolder& folder,
                               const SweepResults& results);

}  // namespace chord
