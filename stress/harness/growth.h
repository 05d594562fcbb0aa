#pragma once

#include <optional>

#include "common/random.h"
#include "harness/checked_cluster.h"
#include "harness/convergence_monitor.h"
#include "harness/pacer.h"

namespace chord {

// Grows a network from one node to its full size, doubling it at most, until the founder has
// announced that monitoring can stop.
class Growth {
 public:
  Growth(CheckedCluster& cluster, Pacer& pacer);

  // Call at each safepoint. Empty when it is done.
  std::optional<EpochPlan> next_epoch();

 private:
  void fail_founder_early();

  CheckedCluster& cluster_;
  Pacer& pacer_;
  StallWatch watch_;
  Random random_;
};

}  // namespace chord
