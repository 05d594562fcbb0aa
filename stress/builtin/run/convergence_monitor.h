#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "builtin/run/checked_cluster.h"
#include "builtin/run/fair_round.h"
#include "builtin/run/healing_monitor.h"
#include "builtin/run/layer_monitor.h"
#include "builtin/run/pacer.h"
#include "builtin/run/repair_clock.h"
#include "builtin/run/stall_watch.h"
#include "spec/paper/progress.h"

namespace chord {

// Sees that, once the last joiners are in, the ring becomes Ideal and stays so. If it does not,
// the cluster gets a fault.
class ConvergenceMonitor {
 public:
  // Without a clock that is running already, the last fault counts as now.
  ConvergenceMonitor(CheckedCluster& cluster, const Pacer& pacer,
                     const std::optional<RepairClock>& clock = {});

  // Call at each safepoint. Empty when it is done: the ring is Ideal and no message is in flight.
  std::optional<EpochPlan> next_epoch();

  // The work that the nodes could leave out for now, since nothing that is awaited depends on it.
  [[nodiscard]] TickFlags needless_work() const;
  // In a few words, for a line of progress.
  [[nodiscard]] std::string awaited() const;
  [[nodiscard]] const Convergence& convergence() const { return clock_.convergence(); }
  [[nodiscard]] const RepairClock& clock() const { return clock_; }

 private:
  enum class Stage : std::uint8_t { kRepairing, kDraining, kStaying, kLastDrain };

  void time_convergence();
  void repair();
  void await_joiners();
  void finish_drain();
  void stay();

  CheckedCluster& cluster_;
  const Pacer& pacer_;
  StallWatch watch_;
  Stage stage_ = Stage::kRepairing;
  RepairClock clock_;
  FairRound round_;
  // It goes first, until Invariant holds.
  std::optional<HealingMonitor> healing_;
  std::uint64_t disruptions_;
  std::uint64_t rounds_ideal_ = 0;
  ProgressMonitor progress_;
  // A late notification can raise the error, so a stall counts only once none can be left.
  bool drained_once_ = false;
  bool drained_for_joiners_ = false;
  std::uint64_t changes_when_ideal_ = 0;
  std::uint64_t join_attempts_when_ideal_ = 0;
  std::uint64_t suspicions_when_ideal_ = 0;
  // Once the ring has settled.
  std::optional<LayerMonitor> layers_;
};

}  // namespace chord
