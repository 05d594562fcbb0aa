#include "harness/stall_watch.h"

#include <absl/strings/str_cat.h>

#include <utility>

namespace chord {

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
    epochs_without_ = fair_epochs_without_ = 0;
    since_ns_ = now_ns;
    return;
  }
  if (++epochs_without_ % kEpochsPerDeadlockSearch == 0) cluster_.look_for_deadlock();
  // The last epoch's. A wait for messages that it kept back is of our own making.
  if (cluster_.runtime().topology().plan.straggle_chance == 0) ++fair_epochs_without_;
  if (fair_epochs_without_ > patience_epochs && now_ns - since_ns_ > patience_ns_) {
    cluster_.blame(kConvergence, absl::StrCat("the run has stopped making progress\n", complaint));
  }
}

bool StallWatch::is_slow() const {
  return epochs_without_ > 4096 + cluster_.directory().size() / 8;
}

}  // namespace chord
