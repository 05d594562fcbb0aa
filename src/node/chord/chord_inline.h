// Include this only where a host of Chord nodes is compiled.
#pragma once

#include <type_traits>

#include "node/chord/chord.h"
#include "node/chord/store_port.h"
#include "node/healing/healer_inline.h"
#include "node/lookup/router_inline.h"
#include "node/ring/node_inline.h"

namespace chord {

template <class Body>
void Chord::Node::on_message(const Origin& origin, const Body& body, auto& context) {
  if constexpr (std::is_same_v<Body, lookup::Find>) {
    router.on_message(origin, body, view_for_lookups(context), context);
  } else if constexpr (std::is_same_v<Body, lookup::Found>) {
    after_lookup(router.on_message(origin, body, view_for_lookups(context), context), context);
  } else if constexpr (std::is_same_v<Body, bootstrap::Message>) {
    on_founding_message(origin, body, context);
  } else if constexpr (std::is_same_v<Body, healing::Message>) {
    on_healing_message(origin, body, context);
  } else if constexpr (std::is_same_v<Body, store::Message>) {
    if (!with_store(context, [&](store::Store& own) { own.on_message(origin, body); }))
      context.ignore(origin);
  } else {
    if (std::is_same_v<Body, ring::Notify> && healer() != nullptr) healer()->on_notify();
    ring.on_message(origin, body, context);
  }
  after_input(context);
}

void Chord::Node::on_timeout(const Timeout& timeout, auto& context) {
  if (ring.awaits(timeout.call)) {
    ring.on_timeout(timeout, context);
  } else if (router.awaits(timeout.call)) {
    after_lookup(router.on_timeout(timeout, view_for_lookups(context), context), context);
  } else if (store() != nullptr && store()->awaits(timeout.call)) {
    with_store(context, [&](store::Store& own) { own.on_timeout(timeout); });
  } else {
    healer()->on_timeout(timeout.call, context);
  }
  after_input(context);
}

void Chord::Node::on_tick(auto& context, TickFlags flags) {
  if (ring.last_state() == nullptr) [[unlikely]] {
    return try_to_join(context);
  }
  const bool does_upkeep = (flags & kNoUpkeepLookups) == 0;
  if (healer() != nullptr && !on_healers_tick(does_upkeep, context)) [[unlikely]] {
    return context.request_tick();
  }
  ring.on_tick(context);
  const lookup::RingView view = view_for_lookups(context);
  if (does_upkeep) router.on_tick(view, context);
  if (context.config().lookup_workload.rate != 0 && (flags & kNoKeyLookups) == 0) [[unlikely]] {
    router.begin_workload(view, context);
  }
  if (watch() != nullptr) watch()->on_tick(context);
  if (context.config().store.is_on()) [[unlikely]] {
    with_store(context, [flags](store::Store& own) {
      if ((flags & kNoStoreClients) == 0) own.run_clients();
      if ((flags & kNoStoreRepairs) == 0) own.repair_some();
    });
  }
  after_input(context);
}

void Chord::Node::on_timer(std::uint8_t timer, auto& context) { ring.on_timer(timer, context); }

void Chord::Node::on_command(const LocalCommand& command, auto& context) {
  obey(command, context);
  after_input(context);
}

void Chord::Node::obey(const LocalCommand& command, auto& context) {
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
    case kIntroduce:
      return healer() != nullptr ? healer()->introduce(command.value, context) : void();
    case kRunClient:
    case kAskStore:
    case kTickStore:
      with_store(context, [&](store::Store& own) {
        if (command.kind == kRunClient) return own.add_client(command.value);
        if (command.kind == kAskStore)
          return own.begin(context.config().store.requests.at(command.value));
        own.run_clients();
        own.repair_some();
      });
      return;
    case kBeginStep: return ring.begin_step(static_cast<Op>(command.value), context);
    case kResend: return ring.resend(context);
    case kAskFounder:
      bootstrap.admission = bootstrap::Admission::kNotAsked;
      return static_cast<void>(bootstrap.may_join(context));
    case kBeginWaves: return watch() != nullptr ? watch()->on_tick(context) : void();
    case kBeginMeet: return ring.begin_meet(command.value, context);
    default: return static_cast<void>(healer() != nullptr && on_healers_tick(true, context));
  }
}

void Chord::Node::on_fail(auto& context) {
  wants_to_join = false;
  ring.on_fail(context);
  if (store() != nullptr) {
    StorePort port(ring, router, context);
    store()->through(port).on_fail();
  }
  router.on_fail(context);
  extras_.reset();
  bootstrap.report_if_polled(ring, context);
}

void Chord::Node::on_preview(const Origin& origin, const Message* message, auto& context) {
  if (message == nullptr) return ring.on_preview(origin, nullptr, context);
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
  if (result->purpose == lookup::Purpose::kHint) return healer()->on_lookup(*result, context);
  if (result->purpose == lookup::Purpose::kStore) {
    with_store(context, [&](store::Store& own) { own.on_lookup(*result); });
    return;
  }
  result->node ? ring.begin_join(*result->node, context) : context.request_tick();
}

[[gnu::noinline]] void Chord::Node::on_founding_message(const Origin& origin,
                                                        const bootstrap::Message& message,
                                                        auto& context) {
  if (bootstrap.on_message(origin, message, watch(), context)) context.request_tick_in(0);
  if (founder() != nullptr && founder()->has_announced()) extras_->watch.reset();
}

void Chord::Node::after_input(auto& context) {
  bootstrap.report_if_polled(ring, context);
  if (context.config().healing != nullptr) [[unlikely]] {
    heal(context);
  }
}

[[gnu::noinline]] void Chord::Node::heal(auto& context) {
  if (ring.last_state() == nullptr) return;
  const Id self = context.self();
  if (healer() == nullptr) {
    extras().healer = std::make_unique<healing::Healer>(healing::Healer::fresh(self),
                                                        healing::Below{ring, router}, self,
                                                        context.config().finger_levels);
  }
  healer()->carry_on({ring, router}, context);
}

[[gnu::noinline]] void Chord::Node::on_healing_message(const Origin& origin,
                                                       const healing::Message& message,
                                                       auto& context) {
  if (healer() != nullptr) return healer()->on_message(origin, message, {ring, router}, context);
  if (origin.call != 0) context.ignore(origin);
}

// Returns false if the node must skip this tick.
[[gnu::noinline]] bool Chord::Node::on_healers_tick(bool may_audit, auto& context) {
  if (healer()->is_crowded(context.config().r)) return false;
  healer()->on_tick(may_audit, context);
  return true;
}

// Returns false, with nothing done, unless the node is a member.
[[gnu::noinline]] bool Chord::Node::with_store(auto& context,
                                               absl::FunctionRef<void(store::Store&)> work) {
  if (ring.last_state() == nullptr) return false;
  if (store() == nullptr) extras().store = store::Store::make(context.config().store.design);
  StorePort port(ring, router, context);
  work(store()->through(port));
  return true;
}

}  // namespace chord
