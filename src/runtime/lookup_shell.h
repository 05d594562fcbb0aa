#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "protocol/router.h"
#include "runtime/courier.h"

namespace chord {

// What RingShell is to the Node, for an actor's Router. Owner only.
class LookupShell final : private RouterEffects {
 public:
  explicit LookupShell(Courier& courier) : courier_(courier), table_(courier.table) {}

  void deliver(const Envelope& envelope);
  void on_timer(Slot slot);
  void find_new_prdc(Slot slot);
  void find_owner(Slot slot, Id key);
  void maintain_fingers(Slot slot);
  void reset(Slot slot);

  // Set when the last call ended a joiner's lookup.
  std::optional<LookupResult> take_join_result() { return std::exchange(join_result_, {}); }
  // The key lookups that have ended on this worker.
  std::vector<LookupResult>& key_results() { return key_results_; }

 private:
  RouterTurn turn(Slot slot);
  void send(const LookupMessage& message) override;
  void finish(const LookupResult& result) override;

  Courier& courier_;
  ActorTable& table_;
  Slot slot_ = 0;
  // Who sent the last message. An answer goes straight back there.
  Slot sender_ = 0;
  std::optional<LookupResult> join_result_;
  std::vector<LookupResult> key_results_;
};

}  // namespace chord
