#pragma once

#include <string>

#include "builtin/replay/recorded_run.h"

namespace chord {

// Continues a fully played run for many fair rounds, delivering all mail and ticks. Describes a
// node that is stuck even so, or returns an empty string.
std::string find_stall(RecordedRun& run);

// Continues a fully played run of a protocol that heals. Returns whether it becomes Ideal.
bool heals_if_left_alone(RecordedRun& run);
// The members as they see themselves, sorted.
std::vector<Id> members_of(const RecordedRun& run);

}  // namespace chord
