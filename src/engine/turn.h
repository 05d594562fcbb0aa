#pragma once

#include "engine/fibers.h"
#include "engine/node_context.h"
#include "engine/protocol.h"

namespace chord {

struct TurnResult {
  LamportTime ended_at = 0;
  std::uint16_t digest = 0;
};

// Gives a node one input, on its sanitizer fiber if the host has those.
template <class Protocol, class Host>
TurnResult take_turn(typename Protocol::Node& node, Address self, LamportTime now,
                     const Input& input, Address from, const typename Protocol::Message* message,
                     const Host& host) {
  TurnResult result;
  const auto turn = [&] {
    NodeContext<Host> context(host, self, now);
    dispatch<Protocol>(node, input, from, message, context);
    const Unwatched engine(host.fibers());
    result = {context.now(), context.digest()};
  };
  if (!kHasFibers || host.fibers() == nullptr) {
    turn();
    return result;
  }
  host.fibers()->run(host.fiber(), [&] {
    if (carries_message(input.type)) Fibers::before_receiving(from, input.sent_at);
    Fibers::claim(&node, sizeof(node));
    turn();
  });
  return result;
}

}  // namespace chord
