#pragma once

#include <cstdint>
#include <optional>

#include "harness/checked_cluster.h"
#include "harness/pacer.h"
#include "protocols/ring/spec/progress.h"

namespace chord {

// From the last join or failure to Ideal.
struct Convergence {
  double seconds = 0;
  // Stabilize operations for each member.
  double rounds = 0;
  std::uint64_t queries = 0;
};

// Reports a run that has stopped moving. It needs both many epochs and much time on the cluster's
// clock, so neither a slow machine nor a long timeout sets it off.
class StallWatch {
 public:
  explicit StallWatch(CheckedCluster& cluster);

  // Call at each safepoint with a number that changes whenever there is progress.
  void expect_progress(std::uint64_t progress, const char* complaint);
  // Some node has been waiting for many epochs.
  [[nodiscard]] bool is_slow() const;

 private:
  CheckedCluster& cluster_;
  std::int64_t patience_ns_;
  std::uint64_t progress_ = 0;
  std::uint64_t epochs_without_ = 0;
  std::int64_t since_ns_ = 0;
};

// Sees that, once the last joiners are in, the ring becomes Ideal and stays so. If it does not,
// the cluster gets a fault.
class ConvergenceMonitor {
 public:
  ConvergenceMonitor(CheckedCluster& cluster, const Pacer& pacer);

  // Call at each safepoint. Empty when it is done: the ring is Ideal and no message is in flight.
  std::optional<EpochPlan> next_epoch();

  [[nodiscard]] const Convergence& convergence() const { return convergence_; }

 private:
  enum class Stage : std::uint8_t { kRepairing, kDraining, kStaying, kLastDrain };

  struct Mark {
    std::int64_t elapsed_ns = 0;
    std::uint64_t stabilizes = 0;
    std::uint64_t queries = 0;
  };

  [[nodiscard]] Mark mark() const;
  void time_convergence();
  void repair();
  void await_joiners();
  void finish_drain();
  void stay();
  void open_round();
  [[nodiscard]] bool round_is_over() const;

  CheckedCluster& cluster_;
  const Pacer& pacer_;
  StallWatch watch_;
  Stage stage_ = Stage::kRepairing;
  Mark disrupted_;
  std::uint64_t disruptions_;
  bool was_ideal_ = false;
  Convergence convergence_;
  std::uint64_t finishers_before_round_ = 0;
  std::uint64_t rounds_ideal_ = 0;
  ProgressMonitor progress_;
  // A late notification can raise the error, so a stall counts only once none can be left.
  bool drained_once_ = false;
  std::uint64_t changes_when_ideal_ = 0;
  std::uint64_t join_attempts_when_ideal_ = 0;
  std::uint64_t suspicions_when_ideal_ = 0;
};

}  // namespace chord
