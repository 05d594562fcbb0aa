#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>
#include <vector>

#include "user/implementation.h"
#include "core/json.h"
#include "check/observation_reader.h"

namespace chord {

struct RunFiles {
  // A trace, observations, a scenario or a recording, or several logs to merge. "-" is standard
  // input.
  std::vector<std::string> paths;
  // The name of a variant, which overrides the files' own.
  std::optional<std::string> protocol{};
  ObservationOptions log{};
  // For the files of a user's node or program.
  hosts::Invocation invocation{};
};

// The RunData or LogData of page/types.d.ts, for whatever the files hold.
absl::StatusOr<Json> run_report(const RunFiles& files);

}  // namespace chord
