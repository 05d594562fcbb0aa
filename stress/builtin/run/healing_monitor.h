#pragma once

#include <optional>

#include "builtin/run/fair_round.h"
#include "builtin/run/pacer.h"
#include "builtin/run/stall_watch.h"
#include "spec/paper/progress.h"

namespace chord {

// Sees that, once the faults have stopped, a protocol that heals gets Invariant back. If it does
// not, the cluster gets a fault: the protocol's if the nodes were connected, else the
// environment's.
class HealingMonitor {
 public:
  HealingMonitor(CheckedCluster& cluster, const Pacer& pacer);

  // Call at each safepoint. Empty when it is done, and the paper's proof takes over.
  std::optional<EpochPlan> next_epoch();

 private:
  void at_rest();
  void after_round();

  CheckedCluster& cluster_;
  const Pacer& pacer_;
  StallWatch watch_;
  FairRound round_;
  // The first drain lets the last faults take effect, so that they are over.
  bool is_draining_ = true;
  // These two are set by the end of that drain.
  std::optional<ProgressMonitor> progress_;
  bool was_connected_ = false;
  std::uint64_t joins_ = 0;
};

}  // namespace chord
