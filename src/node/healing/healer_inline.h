#pragma once

#include <algorithm>

#include "node/healing/healer.h"

namespace chord::healing {

// Creating hints.

void Healer::add(const Hint& hint, auto& context) {
  if (Hint* same = hint_of(hint.node)) {
    same->is_worth_remembering |= hint.is_worth_remembering;
  } else if (hints_.size() < 2 * crowd_of_hints(context.config().r)) {
    hints_.push_back(hint);
  } else {
    context.observe(HintDropped{});
  }
}

void Healer::audit(Id node, auto& context) {
  if (context.config().healing->audits() && hints_.size() < crowd_of_hints(context.config().r))
    add({.node = node, .is_worth_remembering = false}, context);
}

void Healer::keep_what_was_let_go(const Below& below, auto& context) {
  const auto& config = context.config();
  const Id self = context.self();
  const std::size_t padding = std::exchange(padding_, below.ring.operation.dead_heads);
  std::vector<Id> before;
  if (!note_pointers(below, self, config.finger_levels, before)) return;
  has_audited_self_ = false;
  for (std::size_t i = 0; i < before.size(); ++i) {
    const bool is_tail = i > 0 && i < config.r;
    // A successor that stayed only as a finger would have to wait for its audit.
    const std::span<const Id> held =
        std::span(pointers_).first(i < config.r ? config.r : pointers_.size());
    if (before[i] == self || std::ranges::count(held, before[i]) > 0 ||
        (is_tail && !config.healing->keeps_lost_tails()) ||
        (i == config.r && !config.healing->keeps_lost_predecessors()))
      continue;
    add({.node = before[i], .is_worth_remembering = i >= config.r || i + padding < config.r},
        context);
  }
  if (pointers_.front() != self || before.front() == self) return;
  // The node has just been cut off, so it tries every node that it knows.
  for (const Id node : pointers_) audit(node, context);
  if (config.contact) add({.node = *config.contact}, context);
}

void Healer::on_tick(bool may_audit, auto& context) {
  constexpr std::uint8_t kTicksUntilLonely = 4;
  const auto& config = context.config();
  for (Hint& hint : hints_) {
    if (hint.stage == Hint::Stage::kWaiting) hint.stage = Hint::Stage::kDue;
  }
  // A node that is not notified for a while is nobody's successor, so it audits itself.
  if (ticks_unnotified_ < kTicksUntilLonely) ++ticks_unnotified_;
  if (may_audit && ticks_unnotified_ == kTicksUntilLonely &&
      !std::exchange(has_audited_self_, true))
    audit(context.self(), context);
  const bool is_audit_due = ++ticks_ % config.ticks_between_audits == 0;
  if (may_audit && is_audit_due) {
    const std::size_t turn = ticks_ / config.ticks_between_audits % (pointers_.size() + 2);
    if (turn == pointers_.size()) audit(context.self(), context);
    if (turn > pointers_.size() && config.contact) audit(*config.contact, context);
    if (turn < pointers_.size() && pointers_[turn] != context.self())
      audit(pointers_[turn], context);
  }
  if (ticks_ % kTicksPerProbe != 0 && config.ticks_between_audits > 1) return;
  if (memory_.empty() || probe_call_ != 0) return;
  probed_ = memory_[probes_++ % memory_.size()];
  probe_call_ = context.call(probed_, Message{Ping{}});
}

// Resolving hints.

void Healer::carry_on(const Below& below, auto& context) {
  keep_what_was_let_go(below, context);
  end_meeting(below, context);
  do {
    // A lookup may end at once, and change the hints.
    for (auto due = hints_.begin();
         (due = std::ranges::find(hints_, Hint::Stage::kDue, &Hint::stage)) != hints_.end();) {
      due->stage = Hint::Stage::kLooking;
      const std::optional<lookup::Result> result = below.router.find(
          lookup::Purpose::kHint, due->node, lookup::RingView::of(below.ring, context), context);
      if (result) on_lookup(*result, context);
    }
  } while (begin_meeting(below, context));
}

void Healer::on_lookup(const lookup::Result& result, auto& context) {
  Hint& hint = *hint_of(result.key);
  const bool is_self = hint.node == context.self();
  if (result.node && between(result.predecessor, hint.node, *result.node))
    hint.place = result.predecessor;
  if (result.node == hint.node || (is_self && !hint.place)) return drop(hint);
  if (hint.is_live || is_self) return hand_over(hint, context);
  hint.stage = Hint::Stage::kPinging;
  hint.call = context.call(hint.node, Message{Ping{}});
}

void Healer::hand_over(Hint& hint, auto& context) {
  if (!hint.place) return put_off(hint);
  const bool is_own = hint.place == context.self();
  hint.stage = is_own ? Hint::Stage::kToMeet : Hint::Stage::kOffering;
  hint.call = is_own ? 0 : context.call(*hint.place, Message{Offer{hint.node}});
}

// Meets the closest hint first, since the rest then belong to it. Returns true if any became due.
bool Healer::begin_meeting(const Below& below, auto& context) {
  const auto& config = context.config();
  if (!below.ring.at_rest() || is_crowded(config.r)) return false;
  const Id self = context.self();
  Hint* closest = nullptr;
  bool are_some_due = false;
  for (Hint& hint : hints_) {
    if (hint.stage != Hint::Stage::kToMeet) continue;
    if (!between(self, hint.node, below.ring.state.succ.front())) {
      hint = {hint.node, hint.is_worth_remembering, true};
      are_some_due = true;
    } else if (closest == nullptr || between(self, hint.node, closest->node)) {
      closest = &hint;
    }
  }
  if (closest == nullptr) return are_some_due;
  below.ring.begin_meet(closest->node, context);
  closest->stage = Hint::Stage::kMeeting;
  closest->call = below.ring.operation.age;
  return are_some_due;
}

void Healer::end_meeting(const Below& below, auto& context) {
  const auto hint = std::ranges::find(hints_, Hint::Stage::kMeeting, &Hint::stage);
  if (hint == hints_.end() || hint->call == below.ring.operation.age) return;
  const Id met = hint->node;
  if (below.ring.state.succ.front() != met) return give_up_on(*hint, context);
  drop(*hint);
  // If two rings have just touched, this starts their merging in a second place, far off.
  const std::size_t first_finger = context.config().r + 1;
  if (pointers_.size() == first_finger) return;
  const Id far = pointers_[first_finger + context.random() % (pointers_.size() - first_finger)];
  if (far != context.self() && far != met) context.send(met, Message{Suggestion{far}});
}

// Drops the hint but remembers its silent node, which may only be out of reach for now.
void Healer::give_up_on(const Hint& hint, auto& context) {
  const Id node = hint.node;
  const bool is_new = hint.is_worth_remembering && std::ranges::count(memory_, node) == 0;
  drop(hint);
  if (!is_new) return;
  memory_.push_back(node);
  if (memory_.size() <= kMemory) return;
  add({.node = memory_.front(), .is_worth_remembering = false}, context);
  memory_.erase(memory_.begin());
}

void Healer::on_message(const Origin& origin, const Message& message, const Below& below,
                        auto& context) {
  const bool has_room = hints_.size() < crowd_of_hints(context.config().r);
  if (std::holds_alternative<Ping>(message)) {
    context.reply(origin, Message{Pong{}});
  } else if (std::holds_alternative<Pong>(message)) {
    on_pong(origin.call, context);
  } else if (const auto* offer = std::get_if<Offer>(&message)) {
    const bool is_taken = has_room || below.ring.state.succ.front() == offer->node;
    if (has_room) add({.node = offer->node, .is_live = true}, context);
    context.reply(origin, Message{OfferReply{is_taken}});
  } else if (const auto* reply = std::get_if<OfferReply>(&message)) {
    Hint& hint = *hint_awaiting(origin.call);
    reply->is_taken ? drop(hint) : put_off(hint);
  } else if (has_room) {
    add({.node = std::get<Suggestion>(message).node, .is_worth_remembering = false}, context);
  }
}

void Healer::on_pong(CallId call, auto& context) {
  if (call != probe_call_) return hand_over(*hint_awaiting(call), context);
  probe_call_ = 0;
  if (hints_.size() >= crowd_of_hints(context.config().r)) return;
  std::erase(memory_, probed_);
  add({.node = probed_, .is_live = true}, context);
}

void Healer::on_timeout(CallId call, auto& context) {
  if (call == probe_call_) {
    probe_call_ = 0;
    return;
  }
  Hint& hint = *hint_awaiting(call);
  hint.stage == Hint::Stage::kPinging ? give_up_on(hint, context) : put_off(hint);
}

}  // namespace chord::healing
