#include "builtin/run/repair_clock.h"

#include <utility>

namespace chord {

RepairClock::RepairClock(CheckedCluster& cluster) : cluster_(&cluster), last_fault_(mark()) {}

RepairClock::Mark RepairClock::mark() const {
  const Runtime& runtime = cluster_->runtime();
  const Counts& counts = runtime.counts();
  std::uint64_t faults = cluster_->churn_counts().joins + cluster_->churn_counts().failures;
  if (cluster_->heals()) faults += counts[Count::kMessagesLost] + cluster_->false_suspicions();
  return {runtime.engine().elapsed(), counts[Count::kStabilizes], counts.queries(), faults};
}

double RepairClock::rounds_since_fault() const {
  return static_cast<double>(mark().stabilizes - last_fault_.stabilizes) /
         static_cast<double>(cluster_->size());
}

bool RepairClock::update() {
  const Mark now = mark();
  if (now.faults != last_fault_.faults) {
    last_fault_ = now;
    was_ideal_ = false;
  }
  const bool ideal = cluster_->network().ideal();
  if (std::exchange(was_ideal_, ideal) || !ideal) return false;
  convergence_ = {absl::ToDoubleSeconds(now.elapsed - last_fault_.elapsed), rounds_since_fault(),
                  now.queries - last_fault_.queries};
  return true;
}

}  // namespace chord
