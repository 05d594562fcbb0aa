// What a protocol gives the engine and the simulator, which both run the same node.
//
//   struct Echo {
//     struct Config {};                         // the same for every node of a run
//     using Message = std::variant<Ask, Tell>;
//     // Default-constructible, with no thread, clock or I/O.
//     struct Node {
//       void on_tick(auto& context) { open = context.call(context.contact(), Ask{}); }
//       void on_message(const Origin& origin, const Ask&, auto& context) {
//         context.reply(origin, Tell{});
//       }
//       void on_message(const Origin&, const Tell&, auto& context) { finish(context); }
//       void on_timeout(const Timeout&, auto& context) { finish(context); }
//       void finish(auto& context) { open = 0; context.request_tick(); }
//       bool awaits(CallId call) const { return call == open; }
//       bool is_busy() const { return open != 0; }
//       CallId open = 0;
//     };
//   };
//
// A node may also have on_timer(kind, context), on_command(command, context) and on_fail(context);
// without the last, a failure resets it, and it gets no tick until it asks for one. `context` is a
// NodeContext. on_tick may take the TickFlags after it. Messages may overtake one another, unless
// the run keeps their order.
//
// A checker may need to know of a response before its node does. A node that has
// wants_preview(call) is shown it first, in on_preview(origin, message, context); the message is
// null if the call will time out.
//
// The rest is only for speed. A protocol may name the messages that make up most of its traffic, as
// in `using Routines = std::tuple<Routine<Ask, InputType::kRequest>>`. One may be a short form of a
// message, which converts to it. A little before such a message is delivered, the engine calls the
// node's prefetch_for(message), and fetches the route to the protocol's next_address(message), if
// they have those.
//
// A protocol's `UsualTurns` may take the commonest inputs in the node's place, with the same
// effect:
//
//   are_possible(config), includes_ticks(config)
//   is_usual_tick(node), tick(node, flags, context)
//   is_usual(node, call, message), take(node, origin, message, context)
//
// A usual tick leaves its node busy. A usual request or one-way message changes is_busy() only
// within NodeContext::out_of_line.
#pragma once

#include <tuple>
#include <utility>
#include <variant>

#include "engine/input.h"

namespace chord {

template <class Message, InputType kSentAs>
struct Routine {
  using Body = Message;
  static constexpr InputType kType = kSentAs;
};

template <class Protocol>
struct RoutinesOf {
  using Type = std::tuple<>;
};
template <class Protocol>
requires requires { typename Protocol::Routines; }
struct RoutinesOf<Protocol> {
  using Type = typename Protocol::Routines;
};

template <class Protocol>
constexpr bool kHasUsualTurns = requires {
  sizeof(typename Protocol::UsualTurns);
};
template <class Protocol, class Body>
constexpr bool kHasUsualTurn = requires(const typename Protocol::Node& node, const Body& body) {
  Protocol::UsualTurns::is_usual(node, CallId{}, body);
};

// The templates around a turn take the protocol, not its message type, whose name would fill each
// frame of a sanitizer's report.

// std::visit, as a switch that the compiler can see through.
template <class Protocol, class Visit>
void visit_message(const typename Protocol::Message& message, const Visit& visit) {
  [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
    static_cast<void>(
        ((message.index() == kIndex && (visit(*std::get_if<kIndex>(&message)), true)) || ...));
  }
  (std::make_index_sequence<std::variant_size_v<typename Protocol::Message>>());
}

template <class Node>
constexpr bool kWantsPreviews = requires(const Node& node) {
  node.wants_preview(CallId{});
};

template <class Node>
bool wants_preview(const Node& node, CallId call) {
  if constexpr (kWantsPreviews<Node>) return node.wants_preview(call);
  return false;
}

// For the inputs that carry no message, and previews.
template <class Protocol, class Context>
[[gnu::noinline]] void dispatch_rare(typename Protocol::Node& node, const Input& input,
                                     const Origin& origin,
                                     const typename Protocol::Message* message, Context& context) {
  switch (input.type) {
    case InputType::kResponsePreview:
    case InputType::kTimeoutPreview:
      if constexpr (kWantsPreviews<typename Protocol::Node>)
        node.on_preview(origin, message, context);
      return;
    case InputType::kTimeout:
      return node.on_timeout(Timeout{input.value, input.sent_at, input.detail != 0}, context);
    case InputType::kTimer:  // NOLINT(bugprone-branch-clone): alike only for a node with neither.
      if constexpr (requires { node.on_timer(0, context); }) node.on_timer(input.detail, context);
      return;
    case InputType::kCommand:
      if constexpr (requires { node.on_command(LocalCommand{}, context); })
        node.on_command(LocalCommand{input.detail, input.value}, context);
      return;
    case InputType::kFail:
      if constexpr (requires { node.on_fail(context); }) {
        node.on_fail(context);
      } else {
        node = typename Protocol::Node();
      }
      return;
    default: return;
  }
}

// Hands an input to the node's method for it. `message` is null unless the input carries one.
template <class Protocol, class Context>
void dispatch(typename Protocol::Node& node, const Input& input, Address from,
              const typename Protocol::Message* message, Context& context) {
  const Origin origin{from, input.sent_at, input.value};
  if (input.type == InputType::kTick) {
    if constexpr (requires { node.on_tick(context, TickFlags{}); }) {
      return node.on_tick(context, input.detail);
    } else {
      return node.on_tick(context);
    }
  }
  if (input.type > InputType::kKeepAlive)
    return dispatch_rare<Protocol>(node, input, origin, message, context);
  visit_message<Protocol>(*message,
                          [&](const auto& body) { node.on_message(origin, body, context); });
}

}  // namespace chord
