#pragma once

#include <optional>

#include "builtin/run/checked_cluster.h"
#include "builtin/run/convergence_monitor.h"
#include "builtin/run/pacer.h"
#include "common/random.h"

namespace chord {

// Grows a network from one node to its full size, doubling it at most, until the founder has
// announced that monitoring can stop.
//
// Joins into one gap take a round each to sort out, and a ring that falls behind has only a few
// gaps. So a large one catches up before each doubling, or it would need about N rounds afterwards.
class Growth {
 public:
  Growth(CheckedCluster& cluster, Pacer& pacer);

  // Call at each safepoint. Empty when it is done.
  std::optional<EpochPlan> next_epoch();

 private:
  void fail_founder_early();
  bool has_caught_up();
  [[nodiscard]] EpochPlan unless_waiting(const EpochPlan& plan) const;

  CheckedCluster& cluster_;
  Pacer& pacer_;
  StallWatch watch_;
  Random random_;
  // The size at which it next catches up.
  std::size_t pause_at_ = 128;
  FairRound round_;
  ProgressMonitor progress_;
};

}  // namespace chord
