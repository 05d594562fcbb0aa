#pragma once

#include "builtin/run/fair_round.h"
#include "builtin/run/pacer.h"
#include "builtin/run/stall_watch.h"

namespace chord {

// On an Ideal ring, runs fair rounds until every key is in its place and no operation fails, three
// times in a row. It looks after each round, with no message in flight.
class StoreMonitor {
 public:
  StoreMonitor(CheckedCluster& cluster, const Pacer& pacer)
      : cluster_(cluster), pacer_(pacer), watch_(cluster), round_(cluster) {}

  // Empty once the store has settled, or been blamed.
  std::optional<EpochPlan> next_epoch();
  // At the last look. Until there are none, the rounds need no clients.
  [[nodiscard]] std::uint64_t keys_misplaced() const { return keys_misplaced_; }

 private:
  // Returns true if that was the last look.
  bool look();

  CheckedCluster& cluster_;
  const Pacer& pacer_;
  StallWatch watch_;
  FairRound round_;
  std::uint64_t keys_misplaced_ = 0;
  std::uint64_t fewest_misplaced_ = ~std::uint64_t{0};
  std::uint64_t failed_operations_ = 0;
  std::uint64_t rounds_without_progress_ = 0;
  std::uint64_t rounds_right_ = 0;
};

}  // namespace chord
