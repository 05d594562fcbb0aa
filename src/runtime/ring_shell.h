#pragma once

#include <vector>

#include "common/step_log.h"
#include "protocol/effects.h"
#include "runtime/courier.h"
#include "runtime/event_log.h"
#include "runtime/founding_shell.h"
#include "runtime/lookup_shell.h"

namespace chord {

// Feeds an actor's mail to its Node, and turns the Node's effects into envelopes, timers and log
// records. One for each worker; it serves whichever actor that worker is running.
class RingShell final : private Effects {
 public:
  explicit RingShell(Courier& courier);

  // Takes over the envelope.
  void deliver(Envelope* envelope);

  // The rest are for a pause, when the caller may touch any actor.
  // Logs the step that this envelope will finish, if there is one.
  void foresee(const Envelope& envelope);
  void fail(Slot slot);
  void start_join(Slot slot);

  StepLogs& logs() { return logs_; }
  EventLog& events() { return events_; }
  LookupShell& lookups() { return lookups_; }
  [[nodiscard]] Moment latest_moment() const { return latest_moment_; }

 private:
  void serve(Slot slot);
  void on_ring_message(const Envelope& envelope);
  void on_signal(const Envelope& envelope);
  void on_tick();
  void try_to_join();
  void begin_operation();
  void on_query_timer();
  void retry();
  void on_lost(const Envelope& envelope);
  void on_reminder();
  void keep_notification(Envelope* envelope);
  void resume();

  void feed(const Message& input) { feed(input, slot_, input.sent_at); }
  void feed(const Message& input, Slot from, Moment after);
  void record(const Message& input, Slot from, Moment now, bool foreseen);
  Moment next_moment(Moment sent_at);
  void after_lookup(Moment heard_at = 0);
  void finish_in_round(Kind operation, bool has_chores);
  void tick_at_next_period();
  std::int64_t after_backoff_ns();
  void put_back_notification(const Message& notification);
  void lose_at_empty_address(const Message& message);

  void send(const Message& message) override;
  void step(const TimedStep& step) override;
  void schedule(When when) override;
  void note(Incident incident) override;
  [[nodiscard]] const Node* peek(Id id) const override;

  Courier& courier_;
  ActorTable& table_;
  const RuntimeSettings& settings_;
  LookupShell lookups_;
  FoundingShell founding_;
  StepLogs logs_;
  EventLog events_;
  Event* event_ = nullptr;
  Moment latest_moment_ = 0;
  Slot slot_ = 0;
  Actor* actor_ = nullptr;
  // Who sent the envelope being handled. Most messages go straight back there.
  Slot sender_ = 0;
  bool stabilized_ = false;
  // Where fail() collects the queries that die with the node.
  std::vector<const Envelope*>* lost_with_node_ = nullptr;
};

}  // namespace chord
