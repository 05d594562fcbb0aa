#pragma once

#include <string>

#include "builtin/replay/recorded_run.h"

namespace chord {

// Gives the nodes of a run that has been played to its end all that they are owed, for many rounds.
// Returns who is stuck even so, or an empty string.
std::string find_stall(RecordedRun& run);

// The same for a protocol that heals. Returns whether the ring becomes Ideal.
bool heals_if_left_alone(RecordedRun& run);
// The members as they see themselves, sorted.
std::vector<Id> members_of(const RecordedRun& run);

}  // namespace chord
