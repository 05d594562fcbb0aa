// The turns that make up most of a run: those of a stabilize that meets no other step, and of a
// lookup's hop between live nodes. Each does just what the node's on_ method would, but asks no
// layer that has nothing to do with it. Only the engine takes them, so every replay of its
// recording compares the two.
#pragma once

#include "node/chord/chord_inline.h"
#include "node/ring/usual_steps.h"

namespace chord {

struct Chord::UsualTurns {
  static bool are_possible(const Config& config) {
    return config.r == ring::ShortReply::kLength && config.extra == nullptr &&
           config.probe == nullptr && config.healing == nullptr && config.principals_needed == 0;
  }

  static bool includes_ticks(const Config& config) {
    return config.lookup_workload.rate == 0 && !config.store.is_on();
  }

  static bool is_usual_tick(const Node& node) { return node.ring.is_usual(); }
  static void tick(Node& node, TickFlags flags, auto& context) {
    node.ring.begin_usual_stabilize(context);
    if ((flags & kNoUpkeepLookups) != 0) return;
    if (const std::optional<std::size_t> level = node.router.finger_due(context)) [[unlikely]] {
      context.out_of_line([&node, level = *level](auto& same) {
        node.router.refresh_finger(level, lookup::RingView::of(node.ring, same), same);
      });
    }
  }

  static bool is_usual(const Node& node, CallId /*call*/, const ring::Query& /*query*/) {
    return node.ring.is_defined() && ring::is_short(node.ring.state);
  }
  static void take(Node& node, const Origin& origin, const ring::Query& /*query*/, auto& context) {
    context.reply(origin, ring::shortened(node.ring.state));
  }

  static bool is_usual(const Node& node, CallId call, const ring::ShortReply& reply) {
    return node.ring.is_usual_answer(call, reply);
  }
  static void take(Node& node, const Origin& origin, const ring::ShortReply& reply, auto& context) {
    node.ring.finish_usual_stabilize(reply, origin.sent_at, context);
  }

  static bool is_usual(const Node& node, CallId /*call*/, const ring::Notify& notify) {
    return node.ring.is_usual_notification(notify);
  }
  static void take(Node& node, const Origin& /*origin*/, const ring::Notify& /*notify*/,
                   auto& context) {
    node.ring.take_usual_rectify(context);
  }

  static bool is_usual(const Node& node, CallId /*call*/, const lookup::Find& find) {
    return node.ring.last_state() != nullptr && node.ring.operation.dead_heads == 0 &&
           find.has_limit && find.limit == find.key && !find.is_for_workload;
  }
  static void take(Node& node, const Origin& origin, const lookup::Find& find, auto& context) {
    if (const std::optional<Id> next = node.router.next_hop(find.limit, node.ring.state, context))
      return context.reply(origin, lookup::Closer{*next});
    const LamportTime as_of = lookup::RingView::of(node.ring, context).as_of;
    context.reply(origin, lookup::Found{lookup::List{as_of, node.ring.state.succ}});
  }

  static bool is_usual(const Node& node, CallId call, const lookup::Closer& /*closer*/) {
    return node.router.awaits(call);
  }
  static void take(Node& node, const Origin& origin, const lookup::Closer& closer, auto& context) {
    if (node.router.try_next_hop(origin.call, closer.next, context)) return;
    context.out_of_line([&node, origin, closer](auto& same) {
      node.on_message(origin, lookup::Found{closer}, same);
    });
  }
};

}  // namespace chord
