#pragma once

#include <absl/status/statusor.h>

#include "core/arguments.h"
#include "core/subject.h"

namespace chord {

// Reads the flags that say whose code runs a file: --protocol, --exec and --watchdog.
absl::StatusOr<PlayRequest> play_request_of(const Arguments& arguments);

}  // namespace chord
