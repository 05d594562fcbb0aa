#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "common/step.h"

namespace chord {

enum class Kind : std::uint8_t {
  // Between nodes.
  kQuery,  // Asks for prdc and succList.
  kPing,   // Asks for a sign of life.
  kReply,
  kBusy,     // A refusal: the step changes nothing and is tried again.
  kPending,  // The paper's "response pending".
  kNotify,
  // What a real network would keep to itself: this query will never be answered. It fixes the
  // instant of the step that times out, and is the perfect detector's evidence.
  kLost,
  // From the node's own machine.
  kJoin,  // `from` is newPrdc.
  kFail,
  kStabilize,  // Take the next stabilize step.
  kReconcile,
  kUpdate,
  kFlush,
  kTimeout,  // `sent_at` is that of the kLost, or zero when the clock alone decided.
  kResend,   // Ask again, and ignore any response to the last try.
  kRemind,   // Tell those who are held that a response is still pending.
};

struct Message {
  Kind kind = Kind::kStabilize;
  Id from = 0;
  Id to = 0;
  Moment sent_at = 0;
  // Ties a response to its query. In a notification: when the receiver was last known to be live.
  Moment token = 0;

  // In a reply to kQuery. The list is borrowed for the length of the call.
  std::optional<Id> prdc{};
  std::span<const Id> succ{};
  // In a query: when its operation began.
  Moment age = 0;
};

constexpr bool is_query(Kind kind) { return kind == Kind::kQuery || kind == Kind::kPing; }

}  // namespace chord
