#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "chord/verdict.h"
#include "common/line_reader.h"
#include "engine/event.h"
#include "user/scenario.h"

namespace chord::hosts {

// One trial from its start. A host's state is its own affair, so there is no later place to begin.
struct Recording {
  // The actions, which are what is shrunk.
  Scenario scenario;
  // Of the whole run.
  std::uint64_t seed = 0;
  std::optional<Fault> fault{};
  // By token.
  std::vector<WideId> keys{};
  // Every input, in order of time.
  std::vector<Event> events{};
};

absl::Status write_recording(const Recording& recording, const std::string& path);
absl::StatusOr<Recording> read_recording(LineReader& lines);

}  // namespace chord::hosts
