#pragma once

#include <algorithm>

#include "spec/paper/properties.h"
#include "spec/paper/ring_state.h"
#include "spec/paper/standard.h"

namespace chord {

// The paper's operating assumption: a member may fail if Invariant holds afterwards. A protocol
// without Invariant needs only that everyone keeps a live successor.
inline bool may_fail(const Standard& standard, const RingState<Id>& network, Id victim) {
  const bool needs_principals = standard.facts.keeps_invariant;
  if (network.size() <= (needs_principals ? standard.r + 1 : 1) || network.dependent_of(victim))
    return false;
  if (!needs_principals || network.principals() > standard.r + 1 || !network.is_principal(victim))
    return true;
  // The victim's list goes with it, and may be all that skips another member.
  std::vector<Member> rest = network.members();
  std::erase_if(rest, [&](const Member& member) { return member.id == victim; });
  return static_cast<std::size_t>(std::ranges::count(skip_counts<Id>(rest), 0U)) > standard.r;
}

}  // namespace chord
