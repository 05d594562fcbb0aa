// How a user's own Chord is tested, whether it is a C++ node or a program.
//
// An Implementation makes the hosts, a Network runs them, and a HostTable gathers the pointers that
// they report. A Trial plays actions on those, from one founder on: a Workload draws the actions in
// a stress run, and a file or the shrinker gives them otherwise. Only a `settle` checks the ring,
// and only by what is fair to any Chord (spec/any_chord/settled.h).
#pragma once

#include "user/settling.h"
#include "user/store_check.h"

namespace chord::hosts {

class Trial {
 public:
  // `between_runs` may throw Stop.
  Trial(const Setup& setup, Network& network, const Observers& observers,
        SettleLimits settle_limits, std::function<void()> between_runs);

  // Returns null if it happened, and otherwise why it cannot. Throws Stop at a fault.
  const char* play(Action action);
  // Call once, at the end. `fault` has no step yet.
  Result finish(std::optional<Fault> fault);

  [[nodiscard]] const HostTable& table() const { return table_; }
  [[nodiscard]] bool may_restart(Slot slot) const { return driver_.may_restart(slot); }
  // No host has joined or failed, and no message was lost, since the ring last settled.
  [[nodiscard]] bool is_settled() const { return settled_.has_value(); }
  // The actions that happened, the one that met a fault included.
  [[nodiscard]] const std::vector<Action>& played() const { return played_; }

 private:
  const char* reason_to_reject(Action& action);
  const char* reason_to_reject_join(Action& action);
  const char* reason_to_reject_failure(Slot slot);
  [[nodiscard]] bool is_calm() const;
  // Whether some member's list names no live member but this host's.
  [[nodiscard]] bool strands_a_member(Slot slot) const;
  void wait_for_longer_lists(Slot victim);
  [[nodiscard]] std::uint32_t seed_of_start(const Action& join) const;
  void perform(const Action& action);
  void settle(const Action& action);
  [[nodiscard]] Fault with_broken_assumption(Fault fault) const;
  void stop_at_store_fault(std::optional<Fault> fault) const;

  const Setup& setup_;
  Network& network_;
  const Observers& observers_;
  HostTable table_;
  Driver driver_;
  StoreCheck store_{setup_, observers_, table_, driver_};
  std::vector<Action> played_;
  std::optional<Settling> settled_;
  // Since the ring last settled: whether a host failed past the calm guard, and the property of the
  // paper's that such a failure made false.
  bool had_risky_failure_ = false;
  const char* broken_by_failure_ = nullptr;
  std::uint64_t failures_when_settled_ = 0;
  bool has_waited_for_lists_in_vain_ = false;
  // At some time, as many hosts failed between two settlings as a key has replicas.
  bool may_have_lost_keys_ = false;
};

}  // namespace chord::hosts
