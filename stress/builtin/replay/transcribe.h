// From a recording to a first, long scenario that fails in the same way.
#pragma once

#include <optional>

#include "builtin/layers/recording.h"
#include "builtin/replay/trial.h"

namespace chord {

// Uses whole steps wherever the fault allows it, and single messages only near the end.
std::optional<Scenario> transcribe(const Recording& recording, Trial& trial,
                                   const std::optional<lookup::Result>& wrong_lookup);

}  // namespace chord
