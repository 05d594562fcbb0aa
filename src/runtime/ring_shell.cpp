#include "runtime/ring_shell.h"

#include <algorithm>
#include <array>
#include <utility>

#include "protocol/private_seams.h"
#include "runtime/query_timer.h"

namespace chord {
namespace {

// Original Chord schedules each of these on its own; correct Chord has only the first.
constexpr std::array kOperations = {Kind::kStabilize, Kind::kReconcile, Kind::kUpdate,
                                    Kind::kFlush};

constexpr bool is_open_work(Kind kind) { return is_query(kind) || kind == Kind::kNotify; }

// By Kind, up to kNotify.
constexpr std::array kMessageCounts = {Count::kStateQueries, Count::kPings,
                                       Count::kReplies,      Count::kRefusals,
                                       Count::kPendings,     Count::kNotifications};

}  // namespace

RingShell::RingShell(Courier& courier)
    : courier_(courier),
      table_(courier.table),
      settings_(table_.settings),
      lookups_(courier),
      founding_(courier),
      logs_(settings_.protocol.r) {}

void RingShell::serve(Slot slot) {
  slot_ = slot;
  actor_ = &table_.actors[slot];
}

void RingShell::deliver(Envelope* envelope) {
  serve(envelope->to);
  if (settings_.faults.any && table_.frozen_until_ns[slot_] > courier_.now_ns) [[unlikely]] {
    return courier_.in_transit.add(table_.frozen_until_ns[slot_], envelope);
  }
  sender_ = envelope->from;
  switch (envelope->channel) {
    case Channel::kRing:
      if (envelope->is(Kind::kNotify) && actor_->node.is_undefined()) {
        return keep_notification(envelope);
      }
      on_ring_message(*envelope);
      break;
    case Channel::kLookup:
      lookups_.deliver(*envelope);
      after_lookup(envelope->sent_at);
      return courier_.pool.give_back(envelope);
    case Channel::kFounding:
      if (founding_.deliver(*envelope)) try_to_join();
      break;
    case Channel::kSignal: on_signal(*envelope); break;
  }
  courier_.pool.give_back(envelope);
  if (actor_->tick_waiting || actor_->notifications != nullptr) resume();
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
    case Signal::kTick:
      // Zero is a sweep's tick, which any life may use.
      if (envelope.number == 0 || envelope.number == actor_->life + 1) on_tick();
      return;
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
    tick_at_next_period();
  } else {
    begin_operation();
  }
}

void RingShell::try_to_join() {
  if (!actor_->node.is_outside() || !actor_->wants_to_join || actor_->router.is_looking()) return;
  if (table_.founding && !founding_.may_join(slot_)) return;
  if (table_.plan.draining) return tick_at_next_period();
  ++courier_.counts[Count::kJoinAttempts];
  lookups_.find_new_prdc(slot_);
  after_lookup();
}

void RingShell::begin_operation() {
  const bool has_chores = is_original(*settings_.protocol.variant);
  const Kind operation = kOperations[has_chores ? courier_.random.below(kOperations.size()) : 0];
  finish_in_round(operation, has_chores);
  if (actor_->node.has_given_up(settings_.protocol)) return tick_at_next_period();
  if (table_.founding) founding_.on_tick(slot_);
  feed({.kind = operation});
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
void RingShell::resume() {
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
  const Moment now = next_moment(input.sent_at);
  record(input, envelope.from, now, true);
  node.foresee(input, {settings_.protocol, now, *this});
}

void RingShell::fail(Slot slot) {
  serve(slot);
  ++actor_->life;
  actor_->wants_to_join = actor_->tick_waiting = false;
  actor_->refusals_in_a_row = 0;
  lookups_.reset(slot);
  std::vector<const Envelope*> lost;
  lost_with_node_ = &lost;
  feed({.kind = Kind::kFail});
  lost_with_node_ = nullptr;
  resume();
  // The guard must see these steps before it picks another victim.
  for (const Envelope* envelope : lost) foresee(*envelope);
}

void RingShell::start_join(Slot slot) {
  serve(slot);
  actor_->wants_to_join = true;
  lookups_.reset(slot);
  schedule(When::kAtOnce);
}

void RingShell::feed(const Message& input, Slot from, Moment after) {
  Node& node = actor_->node;
  const bool was_at_rest = node.at_rest();
  const Turn turn{settings_.protocol, next_moment(after), *this};
  // Before the node runs, so that an input which brings the process down is in the recording.
  record(input, from, turn.now, false);
  if (kHasFibers && table_.fibers != nullptr) {
    table_.fibers->handle(slot_, node, input, turn);
  } else {
    node.handle(input, turn);
  }

  courier_.counts[Count::kOpenWork] += std::uint64_t{was_at_rest} - std::uint64_t{node.at_rest()};
  if (table_.founding) founding_.report_if_polled(slot_);
  if (std::exchange(stabilized_, false) && table_.maintains_fingers)
    lookups_.maintain_fingers(slot_);
}

void RingShell::record(const Message& input, Slot from, Moment now, bool foreseen) {
  if (!settings_.records || input.kind == Kind::kRemind) return;
  const Moment base = table_.recording_base;
  const auto sent_at = static_cast<std::uint32_t>(input.sent_at == 0 ? 0 : input.sent_at - base);
  event_ = &events_.append();
  *event_ = {static_cast<std::uint32_t>(now - base), slot_, sent_at, from, input.kind, foreseen, 0};
}

Moment RingShell::next_moment(Moment sent_at) {
  const Moment now = std::max({actor_->node.clock(), sent_at, table_.floor}) + 2;
  latest_moment_ = std::max(latest_moment_, now);
  return now;
}

// In a recording, the Join must come after the state that its lookup saw.
void RingShell::after_lookup(Moment heard_at) {
  const std::optional<LookupResult> result = lookups_.take_join_result();
  if (!result) return;
  if (result->node)
    return feed({.kind = Kind::kJoin, .from = *result->node}, table_.directory.find(*result->node),
                heard_at);
  tick_at_next_period();
}

// A node begins an operation only after ending the last, so one that has begun every kind since
// the round opened, and then one more, has run them all within it.
void RingShell::finish_in_round(Kind operation, bool has_chores) {
  constexpr std::uint8_t kCounted = 0xff;
  std::uint8_t& begun = actor_->begun_in_round;
  if (std::exchange(actor_->round, table_.round) != table_.round) begun = 0;
  if (begun == (has_chores ? 0xf : 0x1)) {
    begun = kCounted;
    ++courier_.counts[Count::kRoundFinishers];
  }
  begun |= static_cast<std::uint8_t>(
      1U << (static_cast<unsigned>(operation) - static_cast<unsigned>(Kind::kStabilize)));
}

void RingShell::tick_at_next_period() {
  if (settings_.period_ns == 0) {
    return table_.wants_tick[slot_].store(true, std::memory_order_relaxed);
  }
  // Within a quarter of the period either way, so that nodes do not fall into step.
  const std::int64_t wait_ns =
      settings_.period_ns * 3 / 4 + courier_.random.below(settings_.period_ns / 2 + 1);
  Envelope* tick = courier_.signal(slot_, Signal::kTick, actor_->life + 1);
  // With a short period some tick would always be in a mailbox, and a drain would never end.
  (table_.plan.draining ? courier_.parked_ticks : courier_.timers)
      .add(courier_.now_ns + wait_ns, tick);
}

// A refuser usually finishes within microseconds, but may be waiting out a whole timeout, or a
// pause.
std::int64_t RingShell::after_backoff_ns() {
  constexpr std::int64_t kFirstBackoffNs = 1'000;
  constexpr std::uint8_t kMaxDoublings = 30;
  std::uint8_t& refusals = actor_->refusals_in_a_row;
  if (refusals < kMaxDoublings) ++refusals;
  if (refusals == 1) return courier_.now_ns;
  const std::int64_t longest_ns =
      std::max(settings_.timeout_ns / 8, settings_.faults.pause.length.count() / 1024);
  return courier_.now_ns + std::min(kFirstBackoffNs << refusals, longest_ns);
}

[[gnu::flatten]] void RingShell::send(const Message& message) {
  const Directory& directory = table_.directory;
  const Slot to =
      directory.id(sender_) == message.to ? sender_ : directory.find_near(slot_, message.to);
  if (is_query(message.kind)) start(actor_->query_timer, courier_, slot_, Signal::kQueryTimer);
  if (message.from != actor_->node.id()) [[unlikely]] {
    return put_back_notification(message);
  }
  if (message.kind != Kind::kLost)
    ++courier_.counts[kMessageCounts[static_cast<std::size_t>(message.kind)]];
  if (to == kNoSlot) [[unlikely]] {
    return lose_at_empty_address(message);
  }
  if (is_open_work(message.kind)) ++courier_.counts[Count::kOpenWork];
  if (message.kind == Kind::kPending && settings_.detector == Detector::kTimeout &&
      !std::exchange(actor_->reminder_armed, true)) {
    courier_.timers.add(courier_.now_ns + settings_.timeout_ns / 4,
                        courier_.signal(slot_, Signal::kReminder));
  }
  Envelope* envelope = courier_.address(slot_, to);
  envelope->pack(message);
  if (message.kind != Kind::kLost) return courier_.transmit(envelope);
  if (lost_with_node_ != nullptr) lost_with_node_->push_back(envelope);
  courier_.post(envelope);
}

void RingShell::put_back_notification(const Message& notification) {
  Envelope* envelope = courier_.address(table_.directory.find(notification.from), slot_);
  envelope->pack(notification);
  ++courier_.counts[Count::kOpenWork];
  courier_.timers.add(after_backoff_ns(), envelope);
}

// Padding may name an identifier that no machine has.
void RingShell::lose_at_empty_address(const Message& message) {
  if (!is_query(message.kind)) return;
  Envelope* envelope = courier_.address(slot_, slot_);
  envelope->pack(Message{.kind = Kind::kLost, .sent_at = message.sent_at, .token = message.token});
  courier_.post(envelope);
}

void RingShell::step(const TimedStep& step) {
  ++courier_.counts[Count::kSteps];
  if (settings_.records) event_->digest = digest_of(step.step);
  actor_->refusals_in_a_row = 0;
  if (!step.quiet && table_.founding) founding_.on_change(slot_);
  if (!step.quiet || settings_.quiet_steps == QuietSteps::kInOrder) {
    logs_.ordered.append({step.at, slot_}, step.step);
  } else if (settings_.quiet_steps == QuietSteps::kApart) {
    logs_.quiet.append({step.at, slot_}, step.step);
  } else {
    logs_.dropped.push_back({step.at, slot_});
  }
}

void RingShell::schedule(When when) {
  if (when == When::kNextPeriod) return tick_at_next_period();
  Envelope* tick = courier_.signal(slot_, Signal::kTick, actor_->life + 1);
  const std::int64_t due_ns = when == When::kAtOnce ? courier_.now_ns : after_backoff_ns();
  if (due_ns > courier_.now_ns) return courier_.timers.add(due_ns, tick);
  courier_.post_or_keep_back(tick);
}

void RingShell::note(Incident incident) {
  switch (incident) {
    case Incident::kHeld: ++courier_.counts[Count::kHeld]; return;
    case Incident::kJoinAborted: ++courier_.counts[Count::kJoinsAborted]; return;
    case Incident::kPadded: ++courier_.counts[Count::kPaddings]; return;
    case Incident::kStabilized:
      ++courier_.counts[Count::kStabilizes];
      stabilized_ = true;
      return;
  }
}

const Node* RingShell::peek(Id id) const {
  const Slot slot = table_.directory.find(id);
  return slot == kNoSlot ? nullptr : &table_.actors[slot].node;
}

}  // namespace chord
