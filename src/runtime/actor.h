#pragma once

#include <cstdint>

#include "protocol/node.h"
#include "protocol/router.h"
#include "runtime/mailbox.h"

namespace chord {

// The timer of a query. Most queries are answered long before it, so an actor has at most one
// envelope in a timer queue for it, and that envelope goes back in when the deadline has moved.
struct QueryTimer {
  std::int64_t deadline_ns = 0;
  bool armed = false;
  // The query will never be answered.
  bool lost = false;
  // This try, or its response, will never arrive.
  bool dropped = false;
  std::uint8_t retries_used = 0;
};

// A machine: a node's two state machines, and what the runtime keeps for them. Only the mailbox
// is thread-safe; the rest belongs to the worker that the mailbox has made the owner.
struct alignas(64) Actor {
  Mailbox mailbox;
  Node node{0};
  // Notifications that wait for the state to be defined, oldest first, one for each notifier.
  Envelope* notifications = nullptr;
  [[no_unique_address]] QueryTimer query_timer;
  // Counts failures, to tell the ticks of this life from those of an earlier one.
  std::uint32_t life = 0;
  Router router;
  // When the query in flight was lost.
  Moment lost_at = 0;
  [[no_unique_address]] QueryTimer lookup_timer;
  std::uint32_t round = 0;
  // How many slots ahead the last query went. Nearly every one goes there again.
  std::uint8_t last_queried = 0;
  // The kinds of operation begun in that fair round, a bit each.
  std::uint8_t begun_in_round = 0;
  std::uint8_t refusals_in_a_row = 0;
  bool tick_waiting = false;
  bool reminder_armed = false;
  bool wants_to_join = false;
  // Its owner has put off releasing it; see Courier::retain.
  bool is_retained = false;
  // Retained, and not in the run queue.
  bool is_resting = false;
};

static_assert(sizeof(Actor) <= 256, "a fifth cache line costs both speed and memory");

}  // namespace chord
