#include "harness/convergence_monitor.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

#include "protocols/ring/spec/progress.h"

namespace chord {
namespace {

constexpr std::uint64_t kRoundsToStay = 2;

std::uint64_t disruptions_of(const CheckedCluster& cluster) {
  return cluster.churn_counts().joins + cluster.churn_counts().failures;
}

}  // namespace

StallWatch::StallWatch(CheckedCluster& cluster)
    : cluster_(cluster), since_ns_(cluster.runtime().engine().now_ns()) {
  constexpr std::int64_t kLeastPatienceNs = 2'000'000'000;
  const RuntimeSettings& settings = cluster.settings();
  // An operation can wait out a timeout for each entry of its list, and original Chord picks its
  // operations at random.
  const auto timeouts =
      static_cast<std::int64_t>(4 * settings.nodes.r + 64) * (settings.nodes.retries + 1);
  const Options& options = cluster.options();
  patience_ns_ =
      kLeastPatienceNs + timeouts * settings.engine.timeout_ns + 200 * settings.engine.period_ns +
      4096 * settings.engine.faults.delay_ns +
      64 * (options.pause.length + options.one_way.length + options.partition.length).count();
}

void StallWatch::expect_progress(std::uint64_t progress, const char* complaint) {
  constexpr std::uint64_t kEpochsPerDeadlockSearch = 64;
  const std::uint64_t patience_epochs = 256 + cluster_.directory().size() / 8;
  const std::int64_t now_ns = cluster_.runtime().engine().now_ns();
  if (std::exchange(progress_, progress) != progress) {
    epochs_without_ = 0;
    since_ns_ = now_ns;
    return;
  }
  if (++epochs_without_ % kEpochsPerDeadlockSearch == 0) cluster_.look_for_deadlock();
  if (epochs_without_ > patience_epochs && now_ns - since_ns_ > patience_ns_) {
    cluster_.blame(kConvergence, absl::StrCat("the run has stopped making progress\n", complaint));
  }
}

bool StallWatch::is_slow() const {
  return epochs_without_ > 4096 + cluster_.directory().size() / 8;
}

ConvergenceMonitor::ConvergenceMonitor(CheckedCluster& cluster, const Pacer& pacer)
    : cluster_(cluster),
      pacer_(pacer),
      watch_(cluster),
      disrupted_(mark()),
      disruptions_(disruptions_of(cluster)),
      progress_(cluster.options().succ_list) {
  open_round();
}

std::optional<EpochPlan> ConvergenceMonitor::next_epoch() {
  time_convergence();
  const Runtime& runtime = cluster_.runtime();
  if (stage_ == Stage::kRepairing) repair();
  if (stage_ == Stage::kDraining && runtime.engine().is_quiescent()) finish_drain();
  if (stage_ == Stage::kStaying || stage_ == Stage::kLastDrain) stay();
  if (stage_ == Stage::kLastDrain && runtime.engine().is_quiescent()) return std::nullopt;
  // While one node waits out a long timeout the others rest, so that virtual time can jump there.
  const bool draining = stage_ == Stage::kDraining || stage_ == Stage::kLastDrain ||
                        (watch_.is_slow() && !runtime.engine().is_quiescent());
  if (cluster_.network().ideal() && cluster_.joiners() > 0) {
    watch_.expect_progress(runtime.progress_of_joiners(), "some node has stopped trying to join");
  } else {
    watch_.expect_progress(runtime.counts()[Count::kRoundFinishers] +
                               static_cast<std::uint64_t>(stage_) + disruptions_,
                           "some node never finishes its operation");
  }
  return draining ? pacer_.draining() : pacer_.fair();
}

ConvergenceMonitor::Mark ConvergenceMonitor::mark() const {
  const Runtime& runtime = cluster_.runtime();
  return {runtime.engine().elapsed_ns(), runtime.counts()[Count::kStabilizes],
          runtime.counts().queries()};
}

void ConvergenceMonitor::time_convergence() {
  if (std::exchange(disruptions_, disruptions_of(cluster_)) != disruptions_of(cluster_)) {
    disrupted_ = mark();
    was_ideal_ = drained_once_ = false;
    progress_ = ProgressMonitor(cluster_.options().succ_list);
    stage_ = Stage::kRepairing;
  }
  const bool ideal = cluster_.network().ideal();
  if (!std::exchange(was_ideal_, ideal) && ideal) {
    const Mark now = mark();
    suspicions_when_ideal_ = cluster_.runtime().counts()[Count::kLookupSuspicions];
    join_attempts_when_ideal_ = cluster_.runtime().counts()[Count::kJoinAttempts];
    convergence_ = {static_cast<double>(now.elapsed_ns - disrupted_.elapsed_ns) / 1e9,
                    static_cast<double>(now.stabilizes - disrupted_.stabilizes) /
                        static_cast<double>(cluster_.network().size()),
                    now.queries - disrupted_.queries};
  }
}

void ConvergenceMonitor::repair() {
  if (cluster_.network().ideal()) {
    if (cluster_.joiners() > 0) return await_joiners();
    changes_when_ideal_ = cluster_.run_checker().changes();
    stage_ = drained_once_ ? Stage::kStaying : Stage::kDraining;
    rounds_ideal_ = 0;
    return open_round();
  }
  if (!round_is_over()) return;
  open_round();
  if (!progress_.is_stuck(cluster_.network())) return;
  if (!drained_once_) {
    stage_ = Stage::kDraining;
    return;
  }
  cluster_.blame(kConvergence, progress_.describe(cluster_.network()));
}

// In an Ideal ring a joiner's first fresh attempt succeeds, however long its lookup takes.
void ConvergenceMonitor::await_joiners() {
  constexpr std::uint64_t kSpareAttempts = 64;
  if (round_is_over()) open_round();
  const std::uint64_t attempts =
      cluster_.runtime().counts()[Count::kJoinAttempts] - join_attempts_when_ideal_;
  if (attempts <= kSpareAttempts * cluster_.joiners()) return;
  cluster_.blame_lookups(
      suspicions_when_ideal_, kConvergence,
      absl::StrCat("no node gets to join an Ideal ring in ", attempts, " attempts"));
}

void ConvergenceMonitor::finish_drain() {
  drained_once_ = true;
  progress_ = ProgressMonitor(cluster_.options().succ_list);
  stage_ = Stage::kRepairing;
  open_round();
  repair();
}

void ConvergenceMonitor::stay() {
  if (cluster_.run_checker().changes() != changes_when_ideal_)
    cluster_.blame(kConvergence, kDidNotStayIdeal);
  if (stage_ != Stage::kStaying || !round_is_over()) return;
  open_round();
  if (++rounds_ideal_ == kRoundsToStay) stage_ = Stage::kLastDrain;
}

void ConvergenceMonitor::open_round() {
  cluster_.runtime().open_round();
  finishers_before_round_ = cluster_.runtime().counts()[Count::kRoundFinishers];
}

bool ConvergenceMonitor::round_is_over() const {
  return cluster_.runtime().counts()[Count::kRoundFinishers] - finishers_before_round_ >=
         cluster_.network().size();
}

}  // namespace chord
