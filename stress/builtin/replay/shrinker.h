#pragma once

#include <optional>

#include "builtin/layers/recording.h"
#include "builtin/scenario/scenario.h"
#include "core/shrink_limits.h"

namespace chord {

struct Shrunk {
  Scenario scenario;
  // The fault as `chord run` will report it.
  Fault fault;
  // False if shrinking reached its limit on work before it was done.
  bool minimal = true;
  // The ring's fate after the last command, `settle`, if shrinking had to preserve that too.
  std::string damage{};
};

// A short scenario with the recording's verdict and property. Empty when no scenario shows the
// fault, as with a data race.
std::optional<Shrunk> shrink(const Recording& recording, const ShrinkLimits& limits = {});

// Shrinks a scenario, keeping the fault that it ends in. Empty if it has none. The process must
// have one thread if the scenario's variant is a user's.
std::optional<Shrunk> shrink(Scenario scenario, const ShrinkLimits& limits);

}  // namespace chord
