#include "builtin/run/growth.h"

#include <algorithm>

namespace chord {
namespace {

constexpr std::uint64_t kGrowthStream = 0x960;

}  // namespace

Growth::Growth(CheckedCluster& cluster, Pacer& pacer)
    : cluster_(cluster),
      pacer_(pacer),
      watch_(cluster),
      random_(cluster.options().seed, kGrowthStream),
      round_(cluster),
      progress_(cluster.options().succ_list) {}

std::optional<EpochPlan> Growth::next_epoch() {
  const Options& options = cluster_.options();
  if (!options.guard && options.churn > 0) fail_founder_early();
  const std::size_t members = cluster_.size();
  // With --keep-going, the founder may be gone.
  if (cluster_.churn_counts().failures > 0 || (members == options.nodes && !cluster_.is_founding()))
    return std::nullopt;
  if (members == pause_at_ && members < options.nodes) {
    if (!has_caught_up()) return unless_waiting(pacer_.fair());
    pause_at_ *= 2;
    progress_ = ProgressMonitor(options.succ_list);
  }
  const Slot slots = cluster_.directory().size();
  for (std::size_t wanted = std::min({options.nodes - members, pause_at_ - members, members + 1});
       cluster_.joiners() < wanted;) {
    if (const Slot slot = random_.below(slots); cluster_.is_vacant(slot)) cluster_.start_join(slot);
  }
  watch_.expect_progress(cluster_.run_checker().changes(),
                         "the founder never announces that there are enough principals");
  return unless_waiting(pacer_.stressful(static_cast<double>(members)));
}

// A founder that is alone is never idle, so time cannot jump to the arrival of a slow message.
EpochPlan Growth::unless_waiting(const EpochPlan& plan) const {
  return watch_.is_slow() && !cluster_.runtime().engine().is_quiescent() ? pacer_.draining() : plan;
}

// A ring that gets no nearer to Ideal grows on, and is judged when it is left alone at the end.
bool Growth::has_caught_up() {
  if (cluster_.network().ideal()) return true;
  watch_.expect_progress(cluster_.runtime().counts()[Count::kRoundFinishers],
                         "some node never finishes its operation");
  if (!round_.is_over()) return false;
  round_.open();
  return progress_.is_stuck(cluster_.network());
}

// The paper's counterexample: the first node fails while another still knows nobody else.
void Growth::fail_founder_early() {
  const Slot founder = cluster_.directory().find(cluster_.settings().nodes.founder);
  const bool too_few_principals =
      cluster_.size() > 1 && !cluster_.ring_state().sufficient_principals();
  if (too_few_principals && cluster_.is_member(founder)) cluster_.try_fail(founder);
}

}  // namespace chord
