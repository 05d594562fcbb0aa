// The states from which a run or a scenario can start.
#pragma once

#include <span>
#include <vector>

#include "chord/options.h"
#include "node/chord/checkpoint.h"

namespace chord {

constexpr bool is_damaged(Start start) { return start > Start::kSingle; }
// Below this a ring cannot be damaged so.
constexpr std::size_t fewest_members_of(Start start) {
  return start == Start::kLoopy ? 3 : (start == Start::kSplit ? 2 : 1);
}

// `ids` are sorted, and so is the result.
std::vector<Member> arranged(Start start, std::span<const Id> ids, std::size_t r,
                             std::uint64_t seed);

// Those of the members that `arranged` gave. Right ones would hide the damage, or undo it.
std::vector<UpperLayers::Fingers> fingers_at_start(Start start, std::span<const Member> members,
                                                   const Chord::Config& config, std::uint64_t seed);

}  // namespace chord
