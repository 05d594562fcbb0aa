#include "builtin/run/store_monitor.h"

namespace chord {

std::optional<EpochPlan> StoreMonitor::next_epoch() {
  const Runtime& runtime = cluster_.runtime();
  const bool is_quiescent = runtime.engine().is_quiescent();
  if (round_.is_over() && is_quiescent) {
    if (look()) return std::nullopt;
    round_.open();
  }
  watch_.expect_progress(runtime.counts()[Count::kRoundFinishers],
                         "some node never finishes its operation");
  return round_.is_over() || (watch_.is_slow() && !is_quiescent) ? pacer_.draining()
                                                                 : pacer_.fair();
}

bool StoreMonitor::look() {
  // The first of them may have had no clients.
  constexpr std::uint64_t kRoundsOfRightStore = 3;
  store::Checker& checker = *cluster_.store_checker();
  store::Misplaced misplaced = checker.find_misplaced(cluster_.network().ids());
  keys_misplaced_ = misplaced.keys;
  const StoreTotals totals = checker.totals();
  const std::uint64_t failed = totals.unknown + totals.unavailable;
  // By the clock a client may give up on any node that is slow.
  if (std::exchange(failed_operations_, failed) != failed && misplaced.keys == 0 &&
      !cluster_.settings().nodes.times_out_by_clock)
    misplaced.example = store::kOperationsStillFail;
  rounds_right_ = misplaced.example.empty() ? rounds_right_ + 1 : 0;
  rounds_without_progress_ = misplaced.keys < fewest_misplaced_ ? 0 : rounds_without_progress_ + 1;
  fewest_misplaced_ = std::min(fewest_misplaced_, misplaced.keys);
  const bool is_stuck = rounds_right_ == 0 && rounds_without_progress_ > checker.patience();
  if (!is_stuck && rounds_right_ < kRoundsOfRightStore) return false;
  checker.look_for_losses();
  if (is_stuck) checker.report_misplaced(misplaced);
  cluster_.report_store_fault();
  return true;
}

}  // namespace chord
