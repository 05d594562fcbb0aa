// The files that a run leaves behind.
#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "harness/recording.h"
#include "replay/shrinker.h"

namespace chord {

struct Evidence {
  // Empty where there is no such file.
  std::string recording_path;
  std::string scenario_path;
  std::optional<Shrunk> shrunk;
};

// Writes into a new folder in `out`, named after the seed. On an error `evidence` names what was
// written before it.
absl::Status save_evidence(const Recording& recording, const std::string& out, Evidence& evidence);

}  // namespace chord
