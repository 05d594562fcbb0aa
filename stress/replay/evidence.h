// The files that a run leaves behind.
#pragma once

#include <absl/status/status.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "harness/recording.h"
#include "replay/playback.h"

namespace chord {

inline constexpr const char* kDoesNotPlayBack =
    "The recording does not play back to this verdict: ";

struct Evidence {
  // Empty where there is no such file.
  std::string recording_path;
  std::optional<ScenarioFile> scenario;
  // The recording has been played back to `fault`. A scenario that was not is not kept.
  bool plays_back = false;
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

// Writes into a new folder in `out`, named after the seed. On an error `evidence` names what was
// written before it.
absl::Status save_evidence(Recorded recording, const std::string& out, const Playback& playback,
                           Evidence& evidence);
absl::Status save_evidence(Recording recording, const std::string& out, const Playback& playback,
                           Evidence& evidence);

}  // namespace chord
