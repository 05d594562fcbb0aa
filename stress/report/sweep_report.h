#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "output/json.h"

namespace chord {

// The SweepData of page/types.d.ts. Its verdict and cause are those of the worst run.
absl::StatusOr<Json> sweep_report(const std::string& folder);

// Whether the path leads into the folder, once links are followed.
bool lies_inside(const std::string& folder, const std::string& path);

}  // namespace chord
