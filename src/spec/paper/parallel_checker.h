#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "spec/paper/history_network.h"

namespace chord {

// Calls a task with the index of each worker. If the task is long, the calls may overlap.
using ForEachWorker = std::function<void(bool is_long, absl::FunctionRef<void(std::size_t)> task)>;

// Lets each worker of a large ring check the changes of its own nodes. Like is_routine_step it only
// ever accepts: an epoch that it does not goes to the Checker, which alone reports faults.
//
// With every change in the History, each can be compared with the paper's step apart from the rest.
// Invariant then held after every one of them:
// - OneLiveSuccessor, since each list had a live entry when it was made, and each failure has
//   passed may_fail;
// - SufficientPrincipals, since more than r members were skipped by no list at any instant.
class ParallelChecker {
 public:
  // What an epoch's changes came to.
  struct Tally {
    std::uint64_t changes = 0;
    std::uint64_t joins_under_obsolete_pointers = 0;
    std::vector<Slot> joined;
  };

  // Whether the paper's steps and Invariant are all that a run must be checked for.
  static bool suits(const Standard& standard);

  // Invariant must hold of the History's latest state.
  ParallelChecker(const Standard& standard, const Directory& directory, History& history,
                  std::size_t workers);
  ParallelChecker(const ParallelChecker&) = delete;
  // False if the lists are not such as it can follow. It is then of no use.
  [[nodiscard]] bool has_begun() const { return !has_doubt_; }

  // Call after History::forget_versions, with each worker's changes since. Puts them in the
  // History, telling `before_change` the worker and the node, and returns whether all are accepted.
  // If not, the History may have any part of them, and this object is of no further use.
  bool take(std::span<const StepLog* const> changes,
            absl::FunctionRef<void(std::size_t, Slot)> before_change,
            const ForEachWorker& for_each_worker);
  [[nodiscard]] const Tally& tally(std::size_t worker) const { return workers_[worker].tally; }

  // These count a member as gone from the call of will_fail on.
  [[nodiscard]] const Network<Id>& network() const { return network_; }
  [[nodiscard]] bool is_principal(Slot member) const;
  // The guard, but it may refuse a failure that would leave exactly r + 1 principals.
  [[nodiscard]] bool may_fail(Slot member) const;
  // The failure's step must come before any of the next epoch, and after the failures named so far.
  void will_fail(Slot member);
  // Fetches what those will read for a member near this slot.
  void prefetch(Slot slot) const;

 private:
  struct alignas(128) OfWorker {
    Tally tally;
    std::uint8_t longest_reach = 0;
    bool has_doubt = false;
  };

  // Zero if the list does not go clockwise, or goes too far.
  [[nodiscard]] std::uint8_t reach_of(Slot slot, std::span<const Id> succ) const;
  void record(std::size_t worker, const StepLog& changes,
              absl::FunctionRef<void(Slot)> before_each);
  bool has_recorded_all();
  void check(std::size_t worker, const StepLog& changes);
  [[nodiscard]] bool accepts(StepOrder order, const Step& step, Tally& tally) const;
  [[nodiscard]] bool any_reaching(Slot slot, const auto& test) const;
  [[nodiscard]] bool any_that_may_have_reached(Slot slot, const auto& test) const;
  [[nodiscard]] bool was_always_principal(Slot slot) const;
  void find_principals();

  const Standard& standard_;
  const Directory& directory_;
  History& history_;
  std::vector<OfWorker> workers_;
  // By slot: how many slots ahead the member's list ends, and zero for a node that is not a member.
  // So whoever lists or skips a node is at most `longest_reach_` slots before it.
  std::vector<std::uint8_t> reach_;
  std::uint8_t longest_reach_ = 0;
  HistoryNetwork network_{directory_, history_, standard_.r, reach_};
  bool has_doubt_ = false;
  // Some members that have been principals since the last safepoint.
  std::vector<Slot> principals_;
  Slot next_candidate_ = 0;
};

}  // namespace chord
