#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/step_log.h"
#include "protocol/node.h"
#include "runtime/event_log.h"

namespace chord {

// Where the code stopped doing what it did when the events were recorded.
struct Divergence {
  std::size_t event = 0;
  std::string reason;
};

struct Reenactment {
  // By slot.
  std::vector<Node> nodes;
  // Each thread's, in no order.
  std::vector<StepLog> steps;
  std::optional<Divergence> divergence;
};

// Gives every Node its recorded inputs again, in their order. `events` are sorted by time.
//
// Node i runs on thread i mod `threads`, and waits for nothing but its own messages, so a sanitizer
// sees the threads ordered as loosely as the run allows. On one thread the nodes run as Fibers
// where that is possible. Only there is a missing message noticed at once, so replay on one first.
// `result` is filled in as it goes.
absl::Status reenact(const Protocol& protocol, const Directory& directory,
                     std::span<const Member> start, std::span<const Event> events,
                     std::size_t threads, Reenactment& result);

}  // namespace chord
