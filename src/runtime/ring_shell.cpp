#include "runtime/ring_shell.h"

#include <array>
#include <utility>

#include "protocol/node_inline.h"
#include "protocol/private_seams.h"
#include "runtime/outlet.h"
#include "runtime/query_timer.h"
#include "runtime/ticks.h"

namespace chord {
namespace {

// Original Chord schedules each of these on its own; correct Chord has only the first.
constexpr std::array kOperations = {Kind::kStabilize, Kind::kReconcile, Kind::kUpdate,
                                    Kind::kFlush};

}  // namespace

RingShell::RingShell(Courier& courier)
    : courier_(courier),
      table_(courier.table),
      settings_(table_.settings),
      lookups_(courier),
      founding_(courier),
      journal_(settings_.protocol.r),
      has_chores_(is_original(*settings_.protocol.variant)) {}

void RingShell::serve(Slot slot) {
  slot_ = slot;
  actor_ = &table_.actors[slot];
}

// The four inputs of a routine stabilize are compiled in here, each with its kind known.
void RingShell::deliver(Envelope* envelope) {
  serve(envelope->to);
  if (settings_.faults.any && table_.frozen_until_ns[slot_] > courier_.now_ns) [[unlikely]] {
    return courier_.in_transit.add(table_.frozen_until_ns[slot_], envelope);
  }
  const Node& node = actor_->node;
  const auto feed_as = [&](Kind kind) {
    if (is_open_work(kind)) --courier_.counts[Count::kOpenWork];
    feed_inline(envelope->ring_message(table_.directory), kind, envelope->from);
  };
  if (envelope->is(Kind::kQuery)) {
    feed_as(Kind::kQuery);
  } else if (envelope->is(Kind::kReply) && node.is_undefined() && node.awaits(envelope->token)) {
    feed_as(Kind::kReply);
  } else if (envelope->is(Kind::kNotify)) {
    if (node.is_undefined()) return keep_notification(envelope);
    feed_as(Kind::kNotify);
  } else if (envelope->is(Signal::kTick)) {
    // Zero is a sweep's tick, which any life may use.
    if (envelope->number == 0 || envelope->number == actor_->life + 1) on_tick();
  } else {
    on_other_mail(*envelope);
  }
  courier_.pool.give_back(envelope);
  if (actor_->tick_waiting || actor_->notifications != nullptr) resume();
}

[[gnu::noinline]] void RingShell::on_other_mail(const Envelope& envelope) {
  switch (envelope.channel) {
    case Channel::kRing: return on_ring_message(envelope);
    case Channel::kLookup: lookups_.deliver(envelope); return after_lookup(envelope.sent_at);
    case Channel::kFounding:
      if (founding_.deliver(envelope)) try_to_join();
      return;
    case Channel::kSignal: return on_signal(envelope);
  }
}

void RingShell::on_ring_message(const Envelope& envelope) {
  const Message message = envelope.ring_message(table_.directory);
  if (is_open_work(message.kind)) {
    --courier_.counts[Count::kOpenWork];
  } else if (!actor_->node.awaits(message.token)) {
    ++courier_.counts[Count::kStaleResponses];
    return;
  } else if (message.kind == Kind::kLost) {
    return on_lost(envelope);
  } else if (message.kind == Kind::kPending) {
    actor_->query_timer.deadline_ns = courier_.now_ns + settings_.timeout_ns;
    actor_->query_timer.retries_used = 0;
    return;
  }
  feed(message, envelope.from, message.sent_at);
}

void RingShell::on_signal(const Envelope& envelope) {
  switch (static_cast<Signal>(envelope.kind)) {
    case Signal::kTick: return;  // See deliver.
    case Signal::kQueryTimer: return on_query_timer();
    case Signal::kReminder: return on_reminder();
    case Signal::kDropped:
      if (!actor_->node.awaits(envelope.number)) return;
      actor_->query_timer.dropped = true;
      return arm(actor_->query_timer, courier_, slot_, Signal::kQueryTimer);
    case Signal::kLookupTimer: lookups_.on_timer(slot_); return after_lookup();
    case Signal::kStartLookup: return lookups_.find_owner(slot_, envelope.number);
  }
}

void RingShell::on_tick() {
  const Node& node = actor_->node;
  if (node.is_undefined()) {
    actor_->tick_waiting = true;
  } else if (!node.is_defined()) {
    try_to_join();
  } else if (!node.at_rest()) {
    feed({.kind = Kind::kStabilize});
  } else if (table_.plan.draining) {
    tick_at_next_period(courier_, slot_);
  } else {
    begin_operation();
  }
}

[[gnu::noinline]] void RingShell::try_to_join() {
  if (!actor_->node.is_outside() || !actor_->wants_to_join || actor_->router.is_looking()) return;
  if (table_.founding && !founding_.may_join(slot_)) return;
  if (table_.plan.draining) return tick_at_next_period(courier_, slot_);
  ++courier_.counts[Count::kJoinAttempts];
  lookups_.find_new_prdc(slot_);
  after_lookup();
}

void RingShell::begin_operation() {
  const Kind operation = kOperations[has_chores_ ? courier_.random.below(kOperations.size()) : 0];
  finish_in_round(operation);
  if (actor_->node.has_given_up(settings_.protocol)) return tick_at_next_period(courier_, slot_);
  if (table_.founding) founding_.on_tick(slot_);
  has_chores_ ? feed({.kind = operation}) : feed_inline({}, Kind::kStabilize, slot_);
  // With its query on the way, so that it freezes in mid-step.
  if (settings_.faults.any && table_.disturbed &&
      courier_.random.chance(settings_.faults.pause.chance)) {
    table_.frozen_until_ns[slot_] = courier_.now_ns + settings_.faults.pause.length.count();
    ++courier_.counts[Count::kPauses];
  }
}

void RingShell::on_lost(const Envelope& envelope) {
  actor_->lost_at = envelope.sent_at;
  mark_lost(actor_->query_timer, courier_, slot_, Signal::kQueryTimer);
  // The step has happened, however long the node takes to find out.
  foresee(envelope);
}

void RingShell::on_query_timer() {
  const Query* query = actor_->node.query();
  QueryTimer& timer = actor_->query_timer;
  if (!expires(timer, query != nullptr, courier_, slot_, Signal::kQueryTimer)) return;
  const bool known_dead = timer.lost && settings_.detector == Detector::kPerfect;
  if (timer.retries_used < settings_.faults.retries && !known_dead) return retry();
  if (query->foreseen && !timer.lost) {
    // The step is in the log and its outcome is on the way. Giving up on a peer that still lives
    // is a false suspicion; in the other cases nobody is wronged by waiting.
    const Slot peer = table_.directory.find(query->peer);
    if (query->op == Op::kJoin || peer == kNoSlot || table_.was_member[peer] == 0) {
      return start(timer, courier_, slot_, Signal::kQueryTimer);
    }
  }
  ++courier_.counts[Count::kTimeouts];
  feed(
      {.kind = Kind::kTimeout, .sent_at = timer.lost ? actor_->lost_at : 0, .token = query->token});
}

void RingShell::retry() {
  QueryTimer& timer = actor_->query_timer;
  const auto retries_used = static_cast<std::uint8_t>(timer.retries_used + 1);
  ++courier_.counts[Count::kRetries];
  // A step that is in the log has its outcome, and a second try could get another. It only waits.
  if (actor_->node.query()->foreseen) {
    timer.deadline_ns = courier_.now_ns + settings_.timeout_ns;
    arm(timer, courier_, slot_, Signal::kQueryTimer);
  } else {
    feed({.kind = Kind::kResend});
  }
  timer.retries_used = retries_used;
}

void RingShell::on_reminder() {
  actor_->reminder_armed = false;
  if (!actor_->node.memory().held.empty()) feed({.kind = Kind::kRemind});
}

void RingShell::keep_notification(Envelope* envelope) {
  Envelope** end = &actor_->notifications;
  for (; *end != nullptr; end = &(*end)->next) {
    if ((*end)->from != envelope->from) continue;
    --courier_.counts[Count::kOpenWork];
    return courier_.pool.give_back(envelope);
  }
  envelope->next = nullptr;
  *end = envelope;
}

// A tick waits only behind a rectify's ping, and goes first so that notifications cannot starve
// it. They have their turn when its step ends.
[[gnu::noinline]] void RingShell::resume() {
  if (actor_->node.is_undefined()) return;
  if (std::exchange(actor_->tick_waiting, false)) on_tick();
  while (actor_->notifications != nullptr && !actor_->node.is_undefined()) {
    Envelope* envelope = std::exchange(actor_->notifications, actor_->notifications->next);
    on_ring_message(*envelope);
    courier_.pool.give_back(envelope);
  }
}

void RingShell::foresee(const Envelope& envelope) {
  if (!envelope.is(Kind::kReply) && !envelope.is(Kind::kLost)) return;
  serve(envelope.to);
  Node& node = actor_->node;
  if (!node.awaits(envelope.token) || node.query()->foreseen) return;
  Message input = envelope.ring_message(table_.directory);
  if (input.kind == Kind::kLost) input.kind = Kind::kTimeout;
  Outlet outlet(courier_, journal_, *actor_, slot_, envelope.from);
  node.foresee(input, {settings_.protocol, outlet.open(input, input.sent_at, true).now, outlet});
}

void RingShell::fail(Slot slot) {
  serve(slot);
  ++actor_->life;
  actor_->wants_to_join = actor_->tick_waiting = false;
  actor_->refusals_in_a_row = 0;
  lookups_.reset(slot);
  std::vector<const Envelope*> lost;
  Outlet outlet(courier_, journal_, *actor_, slot_, slot_);
  outlet.list_losses_in(lost);
  feed_through(outlet, {.kind = Kind::kFail}, 0);
  resume();
  // The guard must see these steps before it picks another victim.
  for (const Envelope* envelope : lost) foresee(*envelope);
}

void RingShell::start_join(Slot slot) {
  serve(slot);
  actor_->wants_to_join = true;
  lookups_.reset(slot);
  tick_soon(courier_, slot_, When::kAtOnce);
}

[[gnu::noinline]] void RingShell::feed(const Message& input, Slot from, Moment after) {
  Outlet outlet(courier_, journal_, *actor_, slot_, from);
  feed_through(outlet, input, after);
}

void RingShell::feed_through(Outlet& outlet, const Message& input, Moment after) {
  Node& node = actor_->node;
  const bool was_at_rest = node.at_rest();
  const Turn turn{settings_.protocol, outlet.open(input, after, false).now, outlet};
  if (kHasFibers && table_.fibers != nullptr) {
    table_.fibers->handle(slot_, node, input, turn);
  } else {
    node.handle(input, turn);
  }
  after_input(was_at_rest, outlet.ended_stabilize());
}

void RingShell::feed_inline(Message input, Kind kind, Slot from) {
  input.kind = kind;
  if (kHasFibers && table_.fibers != nullptr) return feed(input, from, input.sent_at);
  Node& node = actor_->node;
  const bool was_at_rest = node.at_rest();
  Outlet outlet(courier_, journal_, *actor_, slot_, from);
  node.handle_inline(input, outlet.open(input, input.sent_at, false));
  after_input(was_at_rest, outlet.ended_stabilize());
}

void RingShell::after_input(bool was_at_rest, bool ended_stabilize) {
  courier_.counts[Count::kOpenWork] +=
      std::uint64_t{was_at_rest} - std::uint64_t{actor_->node.at_rest()};
  if (table_.founding) founding_.report_if_polled(slot_);
  if (ended_stabilize && table_.maintains_fingers) lookups_.maintain_fingers(slot_);
}

// In a recording, the Join must come after the state that its lookup saw.
void RingShell::after_lookup(Moment heard_at) {
  const std::optional<LookupResult> result = lookups_.take_join_result();
  if (!result) return;
  if (result->node)
    return feed({.kind = Kind::kJoin, .from = *result->node}, table_.directory.find(*result->node),
                heard_at);
  tick_at_next_period(courier_, slot_);
}

// A node begins an operation only after ending the last, so one that has begun every kind since
// the round opened, and then one more, has run them all within it.
void RingShell::finish_in_round(Kind operation) {
  constexpr std::uint8_t kCounted = 0xff;
  std::uint8_t& begun = actor_->begun_in_round;
  if (std::exchange(actor_->round, table_.round) != table_.round) begun = 0;
  if (begun == (has_chores_ ? 0xf : 0x1)) {
    begun = kCounted;
    ++courier_.counts[Count::kRoundFinishers];
  }
  begun |= static_cast<std::uint8_t>(
      1U << (static_cast<unsigned>(operation) - static_cast<unsigned>(Kind::kStabilize)));
}

}  // namespace chord
