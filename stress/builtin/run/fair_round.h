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
  }
  [[nodiscard]] bool is_over() const {
    return cluster_.runtime().counts()[Count::kRoundFinishers] - finishers_before_ >=
           cluster_.network().size();
  }

 private:
  CheckedCluster& cluster_;
  std::uint64_t finishers_before_ = 0;
};

}  // namespace chord
