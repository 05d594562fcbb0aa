#pragma once

#include <optional>

#include "hosts/implementation.h"
#include "hosts/recording.h"
#include "replay/playback.h"

namespace chord::hosts {

// Writes the shortest scenario that it finds for the recording's fault, in a limited time.
// Empty if it finds none. With `may_fork`, a C++ node's crash does no harm, and the process must
// have one thread.
absl::StatusOr<std::optional<ScenarioFile>> write_shrunk(const Recording& recording,
                                                         const Invocation& invocation,
                                                         bool may_fork, const std::string& path);

}  // namespace chord::hosts
