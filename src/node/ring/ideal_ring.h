#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "chord/state.h"

namespace chord {

inline std::vector<Id> ids_of(std::span<const Member> members) {
  std::vector<Id> ids;
  ids.reserve(members.size());
  for (const Member& member : members) ids.push_back(member.id);
  return ids;
}

// The state of ring[index] in the Ideal network of the sorted identifiers in `ring`.
inline State ideal_state(std::span<const Id> ring, std::size_t index, std::size_t r) {
  State state;
  state.prdc = ring[(index + ring.size() - 1) % ring.size()];
  for (std::size_t i = 1; i <= r; ++i) state.succ.push_back(ring[(index + i) % ring.size()]);
  return state;
}

}  // namespace chord
