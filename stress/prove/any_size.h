#pragma once

#include "prove/obligations.h"

namespace chord::prove {

enum class Attempt : std::uint8_t {
  kProved,
  // There may be a counterexample, or the argument may only name too few nodes.
  kOpen,
  // What the argument assumes is contradictory, so it shows nothing.
  kVacuous,
};

// For any number of nodes and any finite identifier space.
Attempt prove_for_any_size(const Theorem& theorem, const Obligation& obligation);

}  // namespace chord::prove
