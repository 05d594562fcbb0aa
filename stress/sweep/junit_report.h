#pragma once

#include "sweep/folder.h"
#include "sweep/results.h"

namespace chord {

// A test for each run that the folder has.
absl::Status write_sweep_junit(const std::string& path, const SweepFolder& folder,
                               const SweepResults& results);

}  // namespace chord
