#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "builtin/run/recorder.h"
#include "builtin/run/runtime.h"
#include "chord/options.h"
#include "common/random.h"
#include "core/deployment.h"
#include "core/history_writer.h"
#include "spec/paper/run_checker.h"
#include "spec/paper/trace_writer.h"

namespace chord {

// Joins and failures, and how often they met the rare situations.
struct ChurnCounts {
  std::uint64_t joins = 0;
  std::uint64_t rejoins = 0;
  // Those begun with the result of an old lookup.
  std::uint64_t stale_joins = 0;
  std::uint64_t failures = 0;
  std::uint64_t failures_of_principals = 0;
  // Failures that left exactly r + 1 principals.
  std::uint64_t failures_to_fewest_principals = 0;
  std::uint64_t failures_refused = 0;
};

// What the nodes' own monitors raised.
struct Alarms {
  std::array<std::uint64_t, 4> by_kind{};
  // Exact where all steps are put in order, and otherwise the last step of its epoch.
  std::optional<std::uint64_t> first_step;
};

// A Runtime with the checker attached: every step reaches the checker and the trace, and every
// failure passes the guard. For use at a safepoint.
class CheckedCluster {
 public:
  // In parallel, the workers check the changes, and take the turns of joins and failures.
  enum class Checking : std::uint8_t { kInOrder, kInParallelIfPossible };

  // Validates the options.
  static absl::StatusOr<std::unique_ptr<CheckedCluster>> create(
      Options options, Checking checking = Checking::kInOrder);

  // Whether messages are lost, nodes pause and links fail.
  void set_disturbed(bool is_disturbed);
  void set_churning(bool is_churning) {
    layers_.set_churning(is_churning, runtime_.engine().latest_time());
  }
  // Ends any checking in parallel, as an epoch that is in doubt does.
  void check_in_order();
  // Call at any safepoint. It begins that again once it is worth its cost.
  void resume_parallel_if_due();
  [[nodiscard]] bool checks_in_parallel() const { return run_checker_.parallel() != nullptr; }
  // Only while it does. Fetches what a join or a failure near this slot will read.
  void prefetch(Slot slot) const;
  // Call first at each safepoint.
  void begin_safepoint();

  // Returns false, with nothing done, when the guard refuses or the run has a fault already.
  bool try_fail(Slot slot);
  // Past any guard, and leaving one member at least. Returns how many failed.
  std::size_t fail_at_once(double share, Random& random);
  // The node must be vacant. With `new_prdc`, its first try does without a lookup.
  void start_join(Slot slot, std::optional<Id> new_prdc = {});

  // Checks the whole-graph properties, and that each actor really has the state it reported.
  void audit();
  void look_for_deadlock();
  // Ends the run, even one that keeps going. An earlier fault stays the cause.
  void report_fault(std::string_view property, std::string message,
                    Verdict verdict = Verdict::kViolated);
  // For what went wrong in lookups. If one of them may have taken a live
  // node for dead since Count::kLookupSuspicions had this value, that is the cause instead.
  void report_lookup_fault(std::uint64_t suspicions_before, std::string_view property,
                           const std::string& message);

  Layers& layers() { return layers_; }
  // Call after using them: their first fault becomes the run's.
  void report_layer_fault();

  [[nodiscard]] bool is_member(Slot slot) const { return runtime_.is_member(slot); }
  // Neither a member nor trying to become one.
  [[nodiscard]] bool is_vacant(Slot slot) const {
    return status_[slot] == Status::kNew || status_[slot] == Status::kFailed;
  }
  // The first vacant slot from `start` on, round the ring.
  [[nodiscard]] std::optional<Slot> vacancy_from(Slot start) const;
  bool all_have_given_up();
  [[nodiscard]] bool heals() const { return settings_.nodes.healing != nullptr; }
  // It heals, and Invariant does not hold.
  [[nodiscard]] bool is_damaged() const { return run_checker_.checker().is_damaged(); }
  // See healing::describe_disconnection.
  std::string disconnection();
  [[nodiscard]] std::size_t joiners() const { return runtime_.joiners(); }
  // The network grows from one node, and the founder has not announced.
  [[nodiscard]] bool is_founding() const { return is_founding_; }

  [[nodiscard]] const ChurnCounts& churn_counts() const { return churn_counts_; }

  [[nodiscard]] const Alarms& alarms() const { return alarms_; }
  [[nodiscard]] std::uint64_t false_suspicions() const { return false_suspicions_; }

  // The engine's elapsed time, without the drains for checkpoints, in which no node stabilizes.
  [[nodiscard]] absl::Duration working_time() const {
    return runtime_.engine().elapsed() - time_in_checkpoints;
  }
  absl::Duration time_in_checkpoints;
  // Of that time, as a member or a joiner. Kept only with a period.
  [[nodiscard]] double seconds_up(Slot slot) const {
    return seconds_up_[slot] + (is_vacant(slot) ? 0 : absl::ToDoubleSeconds(working_time()));
  }

  [[nodiscard]] const Deployment& deployment() const { return deployment_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const RuntimeSettings& settings() const { return settings_; }
  [[nodiscard]] const Directory& directory() const { return directory_; }
  [[nodiscard]] const Network<Id>& network() const { return run_checker_.network(); }
  // Only checking in order keeps this, so it calls check_in_order.
  const RingState<Id>& ring_state() {
    check_in_order();
    return run_checker_.checker().network();
  }
  [[nodiscard]] std::size_t size() const { return network().size(); }
  [[nodiscard]] bool is_principal(Slot member) const;
  Runtime& runtime() { return runtime_; }
  RunChecker& run_checker() { return run_checker_; }

  Recorder& recorder() { return recorder_; }

  // These cover the history too.
  [[nodiscard]] absl::Status trace_status() const;
  absl::Status flush_trace();
  absl::Status close_trace();

 private:
  enum class Status : std::uint8_t { kNew, kJoining, kMember, kFailed, kRejoining };

  CheckedCluster(const Options& options, Deployment deployment, std::unique_ptr<Variant> variant,
                 std::optional<TraceWriter> trace, std::optional<HistoryWriter> history,
                 Directory directory, std::vector<Member> start, Checking checking);
  [[nodiscard]] ForEachWorker workers_to_check();
  // Those of joins and failures.
  [[nodiscard]] When turns() const {
    return checks_in_parallel() ? When::kAsNextEpochBegins : When::kNow;
  }
  [[nodiscard]] bool must_survive(Slot slot) const;
  void set_status(Slot slot, Status status);
  [[nodiscard]] bool guard_allows(Slot slot);
  void fail(Slot slot);
  void count_join(Slot slot);
  void take_notes();
  void end_founding_if_announced();
  void before(StepOrder order, const Step& step);
  void observe(StepOrder order, const Step& step);
  void observe_trouble(Slot slot, const Step& step);

  Options options_;
  Deployment deployment_;
  std::unique_ptr<Variant> variant_;
  RuntimeSettings settings_;
  std::optional<TraceWriter> trace_;
  Directory directory_;
  Runtime runtime_;
  bool may_check_in_parallel_;
  RunChecker run_checker_;
  std::optional<HistoryWriter> history_;
  Layers layers_;
  Recorder recorder_;
  std::vector<Status> status_;
  // For one that is up, less the working time.
  std::vector<double> seconds_up_;
  SlotSet vacancies_{directory_.size()};
  ChurnCounts churn_counts_;
  Alarms alarms_;
  std::uint64_t false_suspicions_ = 0;
  std::uint64_t held_at_last_look_ = 0;
  std::uint64_t steps_when_last_parallel_ = 0;
  bool is_founding_ = options_.start == Start::kSingle;
};

}  // namespace chord
