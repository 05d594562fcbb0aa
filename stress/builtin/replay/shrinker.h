#pragma once

#include <optional>

#include "builtin/run/recording.h"
#include "core/shrink_limits.h"
#include "builtin/scenario/scenario.h"

namespace chord {

struct Shrunk {
  Scenario scenario;
  // As `chord run` will report it.
  Fault fault;
  // False when the limit on work was reached while more might go.
  bool minimal = true;
  // The fate that its last command, `settle`, comes to, if it was shrunk to keep one.
  std::string damage{};
};

// A short scenario with the recording's verdict and property. Empty when no scenario shows the
// fault, as with a data race.
std::optional<Shrunk> shrink(const Recording& recording, const ShrinkLimits& limits = {});

// The same for the fault that a scenario ends in. Empty if it has none. The process must have one
// thread if the scenario's variant is a user's.
std::optional<Shrunk> shrink(Scenario scenario, const ShrinkLimits& limits);

}  // namespace chord
