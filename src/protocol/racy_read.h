#pragma once

#include "protocol/node.h"

namespace chord {

// Reads another actor's fields with no message between the two. The values are thrown away, so
// the race is the only harm and the run can still be replayed.
inline void read_fields_directly(Id node, const SharedMemory& memory) {
  const Node* other = memory.peek(node);
  if (other == nullptr) return;
  [[maybe_unused]] const volatile Id seen = other->clock() ^ other->memory().state.prdc.value_or(0);
}

}  // namespace chord
