#pragma once

#include "runtime/courier.h"
#include "runtime/founding_shell.h"
#include "runtime/journal.h"
#include "runtime/lookup_shell.h"

namespace chord {

class Outlet;

// Decides what an actor's mail and timers mean to its Node, and when. One for each worker; it
// serves whichever actor that worker is running.
class RingShell {
 public:
  explicit RingShell(Courier& courier);

  // Takes over the envelope.
  void deliver(Envelope* envelope);

  // The rest are for a pause, when the caller may touch any actor.
  // Logs the step that this envelope will finish, if there is one.
  void foresee(const Envelope& envelope);
  void fail(Slot slot);
  void start_join(Slot slot);

  Journal& journal() { return journal_; }
  LookupShell& lookups() { return lookups_; }

 private:
  void serve(Slot slot);
  void on_other_mail(const Envelope& envelope);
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
  void feed_through(Outlet& outlet, const Message& input, Moment after);
  void feed_inline(Message input, Kind kind, Slot from);
  void after_input(bool was_at_rest, bool ended_stabilize);
  void after_lookup(Moment heard_at = 0);
  void finish_in_round(Kind operation);

  Courier& courier_;
  ActorTable& table_;
  const RuntimeSettings& settings_;
  LookupShell lookups_;
  FoundingShell founding_;
  Journal journal_;
  bool has_chores_;
  Slot slot_ = 0;
  Actor* actor_ = nullptr;
};

}  // namespace chord
