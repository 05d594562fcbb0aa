#pragma once

#include <array>

#include "chord/state.h"
#include "engine/input.h"

namespace chord::ring {

// Asks for prdc and succList.
struct Query {
  // When the asker's operation began. A joiner's is zero, older than all: nobody waits on a joiner,
  // so its query is always safe to hold.
  LamportTime age = 0;
};
struct StateReply {
  State state;
};
// The same in half a cache line, for a state with a predecessor and the default length of list.
struct ShortReply {
  static constexpr std::size_t kLength = 3;

  operator StateReply() const { return {{prdc, {succ.begin(), succ.end()}}}; }

  Id prdc = 0;
  std::array<Id, kLength> succ{};
};

// Asks for a sign of life, which is a StateReply with an empty state.
struct Ping {};

// A refusal: the step changes nothing, and is tried again.
struct Busy {};
// The paper's "response pending".
struct Pending {};

struct Notify {
  Id notifier = 0;
  // When the receiver was last known to be live. If it has rejoined since, it ignores this.
  LamportTime seen_at = 0;
};

}  // namespace chord::ring
