#pragma once

#include <absl/status/statusor.h>

#include "core/arguments.h"

namespace chord::prove {

// What `chord prove` does in a program that has the solver.
absl::StatusOr<int> run_command(const Arguments& arguments);

}  // namespace chord::prove
