// The flags that say how to read a command's input file, or whose code runs it.
#pragma once

#include <absl/status/statusor.h>

#include "check/observation_reader.h"
#include "core/arguments.h"
#include "core/subject.h"

namespace chord {

Flag settled_flag();
// Reads --settled and --ids.
absl::StatusOr<ObservationOptions> log_options_of(const Arguments& arguments);
// Reads --protocol, --exec and --watchdog, and the files to write.
absl::StatusOr<PlayRequest> play_request_of(const Arguments& arguments);

}  // namespace chord
