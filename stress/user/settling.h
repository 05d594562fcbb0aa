#pragma once

#include "user/lookup_batch.h"

namespace chord::hosts {

// Rounds with no join, failure or loss, until every host has joined, the ring has been right for
// three more rounds, and the lookups are right and, if routing is checked, cheap. In a round each
// host gets one tick and the network drains. It gives up only when the ring has long come no nearer
// to that.
class Settling {
 public:
  Settling(const Setup& setup, HostTable& table, Driver& driver, const Action& action)
      : setup_(setup), table_(table), driver_(driver), action_(action), random_(action.seed) {}

  // The fault has no step yet.
  std::optional<Fault> run();

  // Adds to the observations that repair should have finished, and the last lookups.
  void observe() const;

 private:
  // Hosts that have not joined, the error of the pointers, and lookups. Less is nearer.
  using Distance = std::array<std::uint64_t, 3>;
  static constexpr std::uint64_t kNotAsked = ~std::uint64_t{0};

  [[nodiscard]] Distance measure_ring() const;
  void play_round(bool one_at_a_time);
  // Zero once they have passed.
  std::uint64_t try_lookups();
  std::optional<Fault> fault_of_lookups();
  void count_routing();

  const Setup& setup_;
  HostTable& table_;
  Driver& driver_;
  Action action_;
  Random random_;
  std::optional<LookupBatch> lookups_;
  std::uint64_t rounds_ = 0;
  std::uint64_t asked_in_round_ = 0;
  std::uint64_t wrong_now_ = 0;
  // Between hosts, for the last asking. Zero unless it was all answered without a tick.
  std::uint64_t messages_asking_ = 0;
  // In which all lookups are right.
  std::uint64_t askings_owed_ = 1;
};

// The faults of a ring that has had `rounds` to settle. They have no step yet.
Fault wrong_ring(const HostTable& table, const Setup& setup, std::uint64_t rounds);
Fault never_left(const Setup& setup, Slot slot, std::uint64_t rounds);
Fault lost_lookups(const HostTable& table, std::uint64_t rounds);
// If routing is checked, and these lookups took too many messages.
std::optional<Fault> costly_lookups(const HostTable& table, std::uint64_t lookups,
                                    std::uint64_t messages, std::uint64_t rounds);
Fault wrong_lookups(const LookupBatch& lookups, const Setup& setup, std::uint64_t rounds);

}  // namespace chord::hosts
