#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "chord/verdict.h"
#include "spec/paper/notifications.h"
#include "spec/paper/properties.h"
#include "spec/paper/ring_state.h"
#include "spec/paper/spec.h"
#include "spec/paper/standard.h"

namespace chord {

// How much of a run a Checker is shown.
enum class Coverage : std::uint8_t {
  kEveryStep,
  // Steps that change nothing are checked elsewhere, so notifications cannot be counted here.
  kChanges,
  // Follows the changes without comparing them with the paper's. The guard needs Invariant, so
  // that is still kept.
  kUnchecked,
};

// Takes atomic steps in order, confirms that each is the paper's, and checks Invariant after it.
// After the first fault it keeps following the states that the steps report. One thread at a time.
template <class Identifier>
class Checker {
 public:
  // The whole-graph properties cost O(N), so only networks this small get them at every change.
  static constexpr std::size_t kSmallNetwork = 32;

  Checker(const Standard& standard, std::vector<BasicMember<Identifier>> start,
          Coverage coverage = Coverage::kEveryStep);
  // For a run whose steps are checked elsewhere at first. It has no members until `assume`.
  Checker(const Standard& standard, Coverage coverage)
      : standard_(standard), coverage_(coverage), network_(standard.r, {}) {}

  // Returns true when the step changed the state.
  bool take(const BasicStep<Identifier>& step);
  // The same for a step that is_routine_step has accepted. Returns false, with nothing done, if it
  // must go to take() after all.
  bool take_routine(Op op, const Identifier& node, const Identifier& peer) {
    if (network_.has_padding() || (op == Op::kRectify && !notifications_.use(peer, node)))
      return false;
    if (op != Op::kRectify) notifications_.send(node, peer);
    ++steps_;
    return true;
  }
  // Checks the whole-graph properties now, and the incremental counts against them.
  void audit();
  // The same for a state that is kept elsewhere.
  void audit(const Network<Identifier>& network);
  // Records a fault found elsewhere, at the current step, unless there is one already.
  void report_fault(Verdict verdict, std::string_view property, std::string message);

  // After a fault, for a caller that wants only the states: see RingState::stop_counting.
  void stop_counting() { network_.stop_counting(); }

  // These two are for steps that were checked elsewhere, and the state that they led to.
  void count_steps(std::uint64_t steps) { steps_ += steps; }
  void assume(RingState<Identifier> network) { network_ = std::move(network); }

  // Each adds to the start state: a pending newSucc, or a notification in flight.
  void assume_new_succ(const Identifier& node, const Identifier& new_succ) {
    network_.assume_operation(node, new_succ, 0);
  }
  void assume_notification(const Identifier& from, const Identifier& to) {
    notifications_.send(from, to);
  }

  [[nodiscard]] bool has_notification(const Identifier& from, const Identifier& to) const {
    return notifications_.has(from, to);
  }
  // Call when no message is in flight: notifications that were merged or lost are never used up.
  void forget_notifications() { notifications_.clear(); }

  [[nodiscard]] const Standard& standard() const { return standard_; }
  [[nodiscard]] const RingState<Identifier>& network() const { return network_; }
  [[nodiscard]] Properties properties() const;
  [[nodiscard]] const std::optional<Fault>& fault() const { return fault_; }
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  // Under Standard::heals: a fault has broken Invariant, and it has not held since.
  [[nodiscard]] bool is_damaged() const { return is_damaged_; }
  [[nodiscard]] std::uint64_t times_damaged() const { return times_damaged_; }
  // Counts the joins of a node that some member still listed.
  [[nodiscard]] std::uint64_t joins_under_obsolete_pointers() const { return obsolete_joins_; }

 private:
  // The member that the step took for dead by the clock alone, if any.
  [[nodiscard]] std::optional<Identifier> suspect_of(const BasicStep<Identifier>& step,
                                                     const NodeView<Identifier>& before) const;
  void expect_cut_off_if_due(const Identifier& node);
  void note_damage(bool is_padding_safe);
  void check_step(const BasicStep<Identifier>& step, const NodeView<Identifier>& before);
  bool follow(const BasicStep<Identifier>& step, bool was_member);
  void account_notifications(const BasicStep<Identifier>& step);
  void check_state(const BasicStep<Identifier>* step);
  void check_claim(const BasicStep<Identifier>* step);
  [[nodiscard]] Verdict verdict_on_protocol() const;
  [[nodiscard]] bool requires_now(Property property) const;
  void check_whole_graph(Verdict verdict, const BasicStep<Identifier>* step);
  void report_broken(const Properties& now, Verdict verdict, const BasicStep<Identifier>* step);
  [[nodiscard]] std::string story(Property broken, const BasicStep<Identifier>& step) const;

  Standard standard_;
  Coverage coverage_;
  bool founding_ = standard_.founding && !standard_.heals;
  bool is_damaged_ = false;
  std::uint64_t times_damaged_ = 0;
  RingState<Identifier> network_;
  Expected<Identifier> expected_;
  // The storage for the list of `expected_` after a CutOff step.
  std::vector<Identifier> own_id_repeated_;
  Notifications<Identifier> notifications_;
  std::optional<Fault> fault_;
  std::uint64_t steps_ = 0;
  std::uint64_t obsolete_joins_ = 0;
};

// The message of a Refinement fault. `peer` is the step's peer as it was before the step.
template <class Identifier>
std::string describe_mismatch(const BasicStep<Identifier>& step,
                              const Expected<Identifier>& expected,
                              const NodeView<Identifier>& peer);

extern template class Checker<Id>;
extern template class Checker<WideId>;

}  // namespace chord
