#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "spec/paper/checker.h"
#include "spec/paper/history.h"
#include "spec/paper/parallel_checker.h"
#include "spec/steps/step_log.h"

namespace chord {

// Puts the steps of a concurrent run into one atomic order and checks every one.
//
// At each safepoint the steps that changed something are merged and given to the Checker, unless a
// ParallelChecker accepts them. Those that changed nothing are independent of one another, so each
// worker checks its own against the History while the run goes on. Only check_quiet_steps and
// warm_up may run outside a safepoint.
class RunChecker {
 public:
  // Sees each step that the Checker is given, up to the first fault. `before` runs before the
  // Checker takes the step, and `after` between that and the History's recording of it.
  struct Observer {
    std::function<void(StepOrder order, const Step& step)> before;
    std::function<void(StepOrder order, const Step& step)> after;
    // If false, it may be spared steps that change nothing.
    bool sees_routine_steps = true;
    // All that it sees of steps that are checked in parallel. Calls of the first may overlap, for
    // different workers, and may be followed by the calls above after all.
    std::function<void(std::size_t worker, Slot slot)> before_change{};
    std::function<void(Slot slot)> after_join{};
  };

  // Null for a slot that has no member.
  using StartState = absl::FunctionRef<const State*(Slot)>;

  // With `for_each_worker` it begins in parallel, and needs all that resume_parallel does.
  RunChecker(const Standard& standard, const Directory& directory, StartState start,
             Coverage coverage, std::vector<StepLogs*> logs, Observer observer,
             ForEachWorker for_each_worker = nullptr);

  // Call first at a safepoint, once every step up to it is in the logs.
  void begin_safepoint();
  // From the next safepoint on, until stop_parallel or an epoch that is not accepted, changes go to
  // a ParallelChecker, and the Checker has no members. Needs a standard that it suits, Invariant,
  // and a coverage other than kEveryStep.
  void resume_parallel();
  // A member named by will_fail is then one again, until its step is taken.
  void stop_parallel();
  // Null unless it is in use.
  [[nodiscard]] ParallelChecker* parallel() { return parallel_ ? &*parallel_ : nullptr; }
  [[nodiscard]] const ParallelChecker* parallel() const {
    return parallel_ ? &*parallel_ : nullptr;
  }
  [[nodiscard]] const Network<Id>& network() const {
    return parallel_ ? parallel_->network() : checker_.network();
  }
  [[nodiscard]] Properties properties() const {
    return parallel_ ? parallel_->network().properties() : checker_.properties();
  }
  void audit() { parallel_ ? checker_.audit(parallel_->network()) : checker_.audit(); }
  // Takes the steps logged since the safepoint began, which must follow all earlier ones. Not
  // while a ParallelChecker is in use.
  void take_ordered_steps();
  // One call for each worker after a safepoint; calls for different workers may overlap.
  void check_quiet_steps(std::size_t worker);
  // One call for each worker before a safepoint. It prefetches what the worker's changes will
  // touch, so that the cache misses, which are most of their cost, are taken in parallel.
  void warm_up(std::size_t worker) const;
  // Checks whatever the workers have not, on this thread.
  void catch_up();
  // Reports a fault at time `at`. The Checker must have had exactly the steps before that time.
  void report_fault_before(LamportTime at, const Fault& fault);
  // Call when no message is in flight.
  void forget_notifications();

  // Its own network is empty while a ParallelChecker is in use.
  [[nodiscard]] Checker<Id>& checker() { return checker_; }
  [[nodiscard]] const Checker<Id>& checker() const { return checker_; }
  [[nodiscard]] const History& history() const { return history_; }
  // While set, the Checker is given the steps after a fault too, and has_fault() is false. Needs
  // Coverage::kEveryStep.
  void keep_going(bool on) { keeps_going_ = on; }
  [[nodiscard]] bool has_fault() const { return !keeps_going_ && (fault_ || checker_.fault()); }
  // The first fault in the atomic order, numbered among all steps.
  [[nodiscard]] std::optional<Fault> first_fault();
  [[nodiscard]] std::uint64_t steps_checked() const;
  // Steps that changed the state, so far.
  [[nodiscard]] std::uint64_t changes() const { return changes_; }
  [[nodiscard]] std::uint64_t joins_under_obsolete_pointers() const {
    return checker_.joins_under_obsolete_pointers() + obsolete_joins_in_parallel_;
  }

 private:
  struct PlacedFault {
    StepOrder order;
    Fault fault;
  };
  // A worker's steps of the last epoch, without those that the Checker has had.
  struct alignas(128) QuietBatch {
    StepLogs logs;
    bool checked = true;
    std::uint64_t steps_checked = 0;
    std::optional<PlacedFault> fault{};
  };

  bool take_if_routine(StepOrder order, const Step& step);
  void take(StepOrder order, const Step& step);
  bool take_in_parallel();
  [[nodiscard]] bool has_papers_rules() const {
    return checker_.standard().facts.other_rules == nullptr;
  }
  [[nodiscard]] bool is_large() const;
  [[nodiscard]] bool is_routine(StepOrder order, const Step& step) const;
  void check_quiet_step(QuietBatch& batch, StepOrder order, const Step& step) const;
  void check_again(QuietBatch& batch, const ShortStep& step) const;
  void settle_fault();

  const Directory& directory_;
  Coverage coverage_;
  std::vector<StepLogs*> logs_;
  Observer observer_;
  History history_;
  Checker<Id> checker_;
  std::optional<ParallelChecker> parallel_;
  ForEachWorker for_each_worker_;
  std::uint64_t obsolete_joins_in_parallel_ = 0;
  std::vector<QuietBatch> batches_;
  std::vector<LoggedStep> pending_;
  // The Checker's steps since the safepoint began, and the steps of all kinds before it.
  std::vector<StepOrder> taken_;
  std::uint64_t steps_before_safepoint_ = 0;
  std::uint64_t changes_ = 0;
  // The earliest fault since the safepoint began; `fault_` is set once none can precede it.
  std::optional<PlacedFault> suspect_;
  std::optional<Fault> fault_;
  bool keeps_going_ = false;
};

}  // namespace chord
