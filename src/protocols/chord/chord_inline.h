// Include this only where a host of Chord nodes is compiled.
#pragma once

#include <type_traits>

#include "protocols/chord/chord.h"
#include "protocols/lookup/router_inline.h"
#include "protocols/ring/node_inline.h"

namespace chord {

template <class Body>
void Chord::Node::on_message(const Origin& origin, const Body& body, auto& context) {
  if constexpr (std::is_same_v<Body, lookup::Find>) {
    router.on_message(origin, body, view_for_lookups(context), context);
  } else if constexpr (std::is_same_v<Body, lookup::Found>) {
    after_lookup(router.on_message(origin, body, view_for_lookups(context), context), context);
  } else if constexpr (std::is_same_v<Body, bootstrap::Message>) {
    if (bootstrap.on_message(origin, body, context)) context.request_tick_in(0);
  } else {
    ring.on_message(origin, body, context);
  }
  bootstrap.report_if_polled(ring, context);
}

void Chord::Node::on_timeout(const Timeout& timeout, auto& context) {
  if (!ring.awaits(timeout.call))
    return after_lookup(router.on_timeout(timeout, view_for_lookups(context), context), context);
  ring.on_timeout(timeout, context);
  bootstrap.report_if_polled(ring, context);
}

void Chord::Node::on_tick(auto& context) {
  if (ring.last_state() == nullptr) [[unlikely]] {
    return try_to_join(context);
  }
  ring.on_tick(context);
  router.on_tick(view_for_lookups(context), context);
  bootstrap.on_tick(context);
}

void Chord::Node::on_timer(std::uint8_t timer, auto& context) { ring.on_timer(timer, context); }

void Chord::Node::on_command(const LocalCommand& command, auto& context) {
  switch (command.kind) {
    case kJoin:
      wants_to_join = true;
      bootstrap.admission =
          command.value != 0 ? bootstrap::Admission::kNotAsked : bootstrap::Admission::kAdmitted;
      return context.request_tick_in(0);
    case kLookUp:
      router.find(lookup::Purpose::kKey, command.value, view_for_lookups(context), context);
      return;
    case kBeginJoin: return ring.begin_join(command.value, context);
    case kBeginStep: return ring.begin_step(static_cast<Op>(command.value), context);
    case kResend: return ring.resend(context);
    case kAskFounder:
      bootstrap.admission = bootstrap::Admission::kNotAsked;
      return static_cast<void>(bootstrap.may_join(context));
    default: return bootstrap.on_tick(context);
  }
}

void Chord::Node::on_fail(auto& context) {
  wants_to_join = false;
  ring.on_fail(context);
  router.on_fail(context);
  bootstrap.on_fail();
  bootstrap.report_if_polled(ring, context);
}

void Chord::Node::on_preview(const Origin& origin, const Message* message, auto& context) {
  if (message == nullptr) return ring.on_preview(origin, nullptr, context);
  const State none;
  if (std::holds_alternative<ring::Alive>(*message)) return ring.on_preview(origin, &none, context);
  if (const auto* reply = std::get_if<ring::StateReply>(message))
    ring.on_preview(origin, &reply->state, context);
}

[[gnu::noinline]] void Chord::Node::try_to_join(auto& context) {
  if (!ring.is_outside() || !wants_to_join || router.is_looking() || !bootstrap.may_join(context))
    return;
  context.observe(JoinAttempt{});
  after_lookup(router.find_new_prdc(context.contact(), context), context);
}

[[gnu::noinline]] void Chord::Node::after_lookup(const std::optional<lookup::Result>& result,
                                                 auto& context) {
  if (!result) return;
  result->node ? ring.begin_join(*result->node, context) : context.request_tick();
}

lookup::RingView Chord::Node::view_for_lookups(auto& context) const {
  const ring::OpenQuery* query = ring.query();
  // A node that is cut off must not answer as if all were well.
  return {ring.is_cut_off(context.config()) ? nullptr : ring.last_state(),
          query != nullptr ? query->call : context.now(), query != nullptr && !ring.is_undefined()};
}

}  // namespace chord
