// The files that a run leaves behind.
#pragma once

#include <absl/status/status.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "builtin/run/recording.h"
#include "builtin/subject/shrunk_file.h"

namespace chord {

struct Evidence {
  // Empty where there is no such file.
  std::string recording_path;
  std::optional<ScenarioFile> scenario;
  // The recording has been played back to `fault`. A scenario that failed to is not kept.
  bool plays_back = false;
  // A request to stop came before the files had been played back.
  bool is_unconfirmed = false;
  // Where a hunt or a sweep has kept what the run wrote on standard error.
  std::string errors_path;
  // The run's, in the words of the playback; or Nondeterminism.
  std::optional<Fault> fault;
  std::vector<std::string> warnings;
};

// A recording of any kind.
struct Recorded {
  std::optional<Fault> fault;
  std::uint64_t seed = 0;
  // Only that can be nondeterministic.
  bool is_users_code = false;
  std::function<absl::Status(const std::optional<Fault>& verdict, const std::string& path)> write;
};

// Writes into a new folder in `out`, named after the seed. The recording is written first, and it
// is an error only if that fails: whatever goes wrong later is a warning.
absl::Status save_evidence(Recorded recording, const std::string& out, const Playback& playback,
                           Evidence& evidence);
absl::Status save_evidence(Recording recording, const std::string& out, const Playback& playback,
                           Evidence& evidence);

}  // namespace chord
