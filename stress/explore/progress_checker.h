#pragma once

#include <cstddef>
#include <vector>

#include "explore/snapshot_simulator.h"

namespace chord::explore {

// Checks progress with the schedule of a scenario's `settle`. One thread at a time.
class ProgressChecker {
 public:
  ProgressChecker(const Scope& scope, SnapshotSimulator& simulator)
      : scope_(scope), simulator_(simulator), settled_(kSettled) {}

  // True if the fair rounds cycle without reaching Ideal, or lead out of Ideal. A fault on the way
  // is left to the search, which makes the same moves and finds a shorter way to it.
  bool never_settles(const Snapshot& from);

 private:
  static constexpr std::size_t kSettled = 1 << 13;

  Snapshot& slot_for(const Snapshot& snapshot);
  [[nodiscard]] Snapshot round_start();
  bool fair_round_keeps_ideal();

  Scope scope_;
  SnapshotSimulator& simulator_;
  // Some states that are known to settle. A round takes many states to the same one.
  std::vector<Snapshot> settled_;
  std::vector<Snapshot> trail_;
};

}  // namespace chord::explore
