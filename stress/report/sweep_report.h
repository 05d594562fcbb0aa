#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "core/json.h"

namespace chord {

// The SweepData of page/types.d.ts. Its verdict and cause are those of the worst run.
absl::StatusOr<Json> sweep_report(const std::string& folder);

}  // namespace chord
