#pragma once

#include "runtime/courier.h"
#include "runtime/founding.h"

namespace chord {

// Carries the messages between the Founder and the nodes. Owner only, and only with a Founding.
class FoundingShell final : private FounderEffects {
 public:
  explicit FoundingShell(Courier& courier) : courier_(courier), table_(courier.table) {}

  // Returns true when the node has just been allowed to join.
  bool deliver(const Envelope& envelope);
  // Asks the founder, the first time that the answer is no.
  bool may_join(Slot slot);
  void on_tick(Slot slot);

  // Call after each input to the Node.
  void report_if_polled(Slot slot);

 private:
  void send(Slot from, Slot to, FoundingKind kind, std::span<const Id> succ = {});
  void send_from_founder(Id node, FoundingKind kind);
  void admit(Id node) override { send_from_founder(node, FoundingKind::kAdmit); }
  void poll(Id node) override { send_from_founder(node, FoundingKind::kPoll); }
  void announce(Id node) override { send_from_founder(node, FoundingKind::kAnnounce); }

  Courier& courier_;
  ActorTable& table_;
};

}  // namespace chord
