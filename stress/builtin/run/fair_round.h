#pragma once

#include "builtin/run/checked_cluster.h"

namespace chord {

// In a fair round every member stabilizes at least once. A cluster has one open at a time.
class FairRound {
 public:
  explicit FairRound(CheckedCluster& cluster) : cluster_(cluster) { open(); }

  void open() {
    cluster_.runtime().open_round();
    finishers_before_ = cluster_.runtime().counts()[Count::kRoundFinishers];
    steps_before_ = cluster_.runtime().counts()[Count::kSteps];
  }
  [[nodiscard]] bool is_over() const {
    return cluster_.runtime().counts()[Count::kRoundFinishers] - finishers_before_ >=
           cluster_.size();
  }
  // With a period that is shorter than the work takes, queries queue up right round the ring, and
  // those at the back wait while the rest go round hundreds of times. A drain lets them through.
  bool needs_drain() {
    const std::uint64_t steps = cluster_.runtime().counts()[Count::kSteps];
    if (cluster_.options().period.count() == 0 ||
        steps - steps_before_ < std::max<std::uint64_t>(250'000, 32 * cluster_.size()))
      return false;
    if (!cluster_.runtime().engine().is_quiescent()) return true;
    steps_before_ = steps;
    return false;
  }

 private:
  CheckedCluster& cluster_;
  std::uint64_t finishers_before_ = 0;
  std::uint64_t steps_before_ = 0;
};

}  // namespace chord
