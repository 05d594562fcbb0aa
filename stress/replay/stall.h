#pragma once

#include <string>

#include "replay/recorded_run.h"

namespace chord {

// Gives the nodes of a run that has been played to its end all that they are owed, for many rounds.
// Returns who is stuck even so, or an empty string.
std::string find_stall(RecordedRun& run);

}  // namespace chord
