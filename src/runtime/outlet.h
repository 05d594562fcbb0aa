#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "protocol/effects.h"
#include "runtime/courier.h"
#include "runtime/journal.h"
#include "runtime/query_timer.h"
#include "runtime/ticks.h"

namespace chord {

constexpr bool is_open_work(Kind kind) { return is_query(kind) || kind == Kind::kNotify; }

// Turns what a Node does with one input into envelopes, timers and log records. It lives on the
// stack for that one input, so that the compiler can keep it in registers.
class Outlet final : public Effects {
 public:
  // `from` sent the input. Most messages go straight back there.
  Outlet(Courier& courier, Journal& journal, Actor& actor, Slot slot, Slot from)
      : courier_(courier),
        table_(courier.table),
        journal_(journal),
        actor_(actor),
        slot_(slot),
        from_(from) {}

  // Call before the Node runs, so that an input which brings the process down is in the recording.
  // The turn comes after the moment `after`.
  TurnWith<Outlet> open(const Message& input, Moment after, bool foreseen) {
    const Moment now = std::max(std::max(actor_.node.clock(), after), table_.floor) + 2;
    journal_.latest_moment = std::max(journal_.latest_moment, now);
    if (table_.settings.records && input.kind != Kind::kRemind) {
      const Moment base = table_.recording_base;
      const auto sent_at =
          static_cast<std::uint32_t>(input.sent_at == 0 ? 0 : input.sent_at - base);
      event_ = &journal_.events.append();
      *event_ = {
          static_cast<std::uint32_t>(now - base), slot_, sent_at, from_, input.kind, foreseen, 0};
    }
    return {table_.settings.protocol, now, *this};
  }

  // From now on, the news of each query that dies with this node is also listed here.
  void list_losses_in(std::vector<const Envelope*>& losses) { losses_ = &losses; }
  [[nodiscard]] bool ended_stabilize() const { return ended_stabilize_; }

  void send(const Message& message) override {
    if (is_query(message.kind)) start(actor_.query_timer, courier_, slot_, Signal::kQueryTimer);
    if (message.kind == Kind::kNotify && message.from != actor_.node.id()) [[unlikely]] {
      return put_back_notification(message);
    }
    if (message.kind != Kind::kLost)
      ++courier_.counts[kMessageCounts[static_cast<std::size_t>(message.kind)]];
    const Slot to = slot_of(message.to, is_query(message.kind));
    if (to == kNoSlot) [[unlikely]] {
      return lose_at_empty_address(message);
    }
    if (is_open_work(message.kind)) ++courier_.counts[Count::kOpenWork];
    if (message.kind == Kind::kPending) arm_reminder();
    Envelope* envelope = courier_.address(slot_, to);
    envelope->pack(message);
    if (message.kind != Kind::kLost) return courier_.transmit(envelope);
    if (losses_ != nullptr) losses_->push_back(envelope);
    courier_.post(envelope);
  }

  void step(const TimedStep& step) override {
    ++courier_.counts[Count::kSteps];
    if (event_ != nullptr) event_->digest = digest_of(step.step);
    actor_.refusals_in_a_row = 0;
    if (!step.quiet && table_.founding) ++table_.founding->parts[slot_].version;
    const QuietSteps place = step.quiet ? table_.settings.quiet_steps : QuietSteps::kInOrder;
    StepLogs& logs = journal_.steps;
    if (place == QuietSteps::kDropped) return logs.dropped.push_back({step.at, slot_});
    (place == QuietSteps::kApart ? logs.quiet : logs.ordered)
        .append({step.at, slot_}, step.step, from_);
  }

  void schedule(When when) override {
    when == When::kNextPeriod ? tick_at_next_period(courier_, slot_)
                              : tick_soon(courier_, slot_, when);
  }

  void note(Incident incident) override {
    ++courier_.counts[kIncidentCounts[static_cast<std::size_t>(incident)]];
    if (incident == Incident::kStabilized) ended_stabilize_ = true;
  }

  [[nodiscard]] const Node* peek(Id id) const override {
    const Slot slot = table_.directory.find(id);
    return slot == kNoSlot ? nullptr : &table_.actors[slot].node;
  }

 private:
  // By Kind, up to kNotify.
  static constexpr std::array kMessageCounts = {Count::kStateQueries, Count::kPings,
                                                Count::kReplies,      Count::kRefusals,
                                                Count::kPendings,     Count::kNotifications};
  static constexpr std::array kIncidentCounts = {Count::kHeld, Count::kJoinsAborted,
                                                 Count::kPaddings, Count::kStabilizes};

  Slot slot_of(Id id, bool to_query) {
    const Slot guess = to_query ? slot_ + actor_.last_queried : from_;
    if (table_.directory.id(guess) == id) [[likely]] {
      return guess;
    }
    const Slot slot = table_.directory.find(id);
    if (to_query && slot != kNoSlot && slot > slot_)
      actor_.last_queried = static_cast<std::uint8_t>(slot - slot_);
    return slot;
  }

  void arm_reminder() {
    const RuntimeSettings& settings = table_.settings;
    if (settings.detector != Detector::kTimeout || std::exchange(actor_.reminder_armed, true))
      return;
    courier_.timers.add(courier_.now_ns + settings.timeout_ns / 4,
                        courier_.signal(slot_, Signal::kReminder));
  }

  void put_back_notification(const Message& notification) {
    Envelope* envelope = courier_.address(table_.directory.find(notification.from), slot_);
    envelope->pack(notification);
    ++courier_.counts[Count::kOpenWork];
    courier_.timers.add(after_backoff_ns(courier_, slot_), envelope);
  }

  // Padding may name an identifier that no machine has.
  void lose_at_empty_address(const Message& message) {
    if (!is_query(message.kind)) return;
    Envelope* envelope = courier_.address(slot_, slot_);
    envelope->pack(
        Message{.kind = Kind::kLost, .sent_at = message.sent_at, .token = message.token});
    courier_.post(envelope);
  }

  Courier& courier_;
  ActorTable& table_;
  Journal& journal_;
  Actor& actor_;
  Slot slot_;
  Slot from_;
  Event* event_ = nullptr;
  std::vector<const Envelope*>* losses_ = nullptr;
  bool ended_stabilize_ = false;
};

}  // namespace chord
