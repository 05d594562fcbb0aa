#pragma once

#include <optional>

#include "harness/recording.h"
#include "scenario/scenario.h"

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
std::optional<Shrunk> shrink(const Recording& recording);

}  // namespace chord
