#pragma once

#include <string_view>

#include "spec/paper/properties.h"

namespace chord {

inline constexpr std::string_view kHealed = "healed";
inline constexpr std::string_view kEndedSplit = "split";
inline constexpr std::string_view kDisordered = "disordered";

// What became of a ring that has been left to settle. It is split when some member cannot reach
// the others' ring, and disordered when it is in one piece and still not Ideal.
inline std::string_view fate_of(const Properties& last) {
  if (last.holds(Property::kIdeal)) return kHealed;
  const bool in_one_piece = last.holds(Property::kAtLeastOneRing) &&
                            last.holds(Property::kAtMostOneRing) &&
                            last.holds(Property::kConnectedAppendages);
  return in_one_piece ? kDisordered : kEndedSplit;
}

}  // namespace chord
