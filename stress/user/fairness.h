#pragma once

#include "user/host_table.h"

namespace chord::hosts {

// One of the guard's reasons, which a caller may tell by its address.
extern const char* const kOnlyWhenSettled;

// What may be done to a trial's hosts, and whose fault it is if they then do not recover. A hazard
// whose check applies is let through only where a sound Chord would survive it, and excuses
// nothing. Without its check it always plays, and the verdict is then a broken assumption.
class Fairness {
 public:
  Fairness(const Setup& setup, HostTable& table) : setup_(setup), table_(table) {}

  // Why the guard forbids the action, or null.
  [[nodiscard]] const char* reason_to_reject(const Action& action) const;
  // Call before each action that is played.
  void before(const Action& action);
  void on_unsettled() { is_settled_ = false; }
  void on_settled();

  // No host has joined or ended, and the network has done no harm, since the ring last settled.
  [[nodiscard]] bool is_settled() const { return is_settled_; }
  // Whether all that has happened since then is what the basic check promises.
  [[nodiscard]] bool is_within_promises() const { return !since_.has_hazard && setup_.loss == 0; }
  // Whether some member's list names no live member but this host's, and should have time to grow.
  [[nodiscard]] bool should_wait_for_lists(Slot victim) const {
    return since_.broken == nullptr && strands_a_member(victim);
  }

  // These turn a fault into a broken assumption, if no Chord promises to survive what happened.
  [[nodiscard]] Fault excuse_ring(Fault fault) const;
  [[nodiscard]] Fault excuse_store(Fault fault) const;
  [[nodiscard]] Check check_to_blame(const Fault& fault) const;

 private:
  // Since the ring last settled.
  struct Since {
    bool has_hazard = false;
    bool has_failure = false;
    // A host failed past the calm guard, and the property of the paper's that this made false.
    bool has_risky_failure = false;
    const char* broken = nullptr;
    // All but one host have failed, and nobody has joined it.
    bool is_alone = false;
    // The joiner and its contact.
    std::vector<Slot> last_join{};
    // The only two hosts between which messages may be lost.
    std::optional<std::pair<Slot, Slot>> lossy{};
    // The count of lost messages when a partition began.
    std::optional<std::uint64_t> lost_before_partition{};
  };

  [[nodiscard]] bool is_calm() const { return is_settled_ && table_.wrong_pointers().error == 0; }
  [[nodiscard]] bool strands_a_member(Slot slot) const;
  // Null, or the property that the host's failure would make false.
  [[nodiscard]] const char* property_broken_by(Slot victim, Guard guard) const;
  [[nodiscard]] const char* reason_to_spare(Slot victim, Guard guard) const;
  [[nodiscard]] const char* reason_to_reject_failure(Slot victim) const;
  [[nodiscard]] const char* reason_to_reject_leave(Slot slot) const;
  [[nodiscard]] const char* reason_to_reject_loss(Slot from, Slot to) const;
  void before_failure(Slot victim);
  void end_partition();
  void meet(Check check);

  const Setup& setup_;
  HostTable& table_;
  bool is_settled_ = false;
  Since since_;
  std::uint64_t failures_when_settled_ = 0;
  // The checks whose hazards the trial has met, and the last of them that applies.
  Checks met_;
  Check last_met_ = Check::kBasic;
  // At some time, as many hosts failed between two settlings as a key has replicas.
  bool may_have_lost_keys_ = false;
};

}  // namespace chord::hosts
