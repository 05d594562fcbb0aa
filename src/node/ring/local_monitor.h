#pragma once

#include <algorithm>
#include <span>

#include "spec/steps/step.h"

namespace chord {

// NoDuplicates and OrderedSuccessorLists, the two properties that a node can check by itself.
inline Alarm inspect_own_list(Id self, std::span<const Id> succ) {
  Id previous = self;
  for (auto entry = succ.begin(); entry != succ.end(); previous = *entry++) {
    if (between(previous, *entry, self)) continue;
    const bool repeats = *entry == self || std::find(succ.begin(), entry, *entry) != entry;
    return repeats ? Alarm::kDuplicate : Alarm::kDisorder;
  }
  return Alarm::kNone;
}

}  // namespace chord
