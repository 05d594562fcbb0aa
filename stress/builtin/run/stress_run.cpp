#include "builtin/run/stress_run.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

#include "builtin/run/blind_spots.h"
#include "builtin/run/drive.h"
#include "builtin/run/finger_monitor.h"
#include "builtin/run/growth.h"
#include "builtin/run/outages.h"
#include "builtin/run/session_churn.h"
#include "core/stop_requests.h"
#include "engine/clock.h"
#include "os/crash_handler.h"
#include "os/sanitizer_hooks.h"
#include "registry/variants.h"
#include "spec/paper/fate.h"

namespace chord {
namespace {

constexpr std::uint64_t kMassFailureStream = 0xdead;

// Churn, with a calm spell now and then in which the ring must become Ideal; then a last calm
// spell, and the lookups.
class StressRun {
 public:
  StressRun(CheckedCluster& cluster, const StressHooks& hooks)
      : cluster_(cluster),
        options_(cluster.options()),
        runtime_(cluster.runtime()),
        hooks_(hooks),
        churn_(cluster),
        pacer_(cluster),
        watch_(cluster),
        outages_(cluster) {
    if (options_.start == Start::kSingle) {
      growth_.emplace(cluster, pacer_);
      cluster.set_churning(false);
    } else {
      begin_churn();
    }
    if (cluster.heals() || cluster.deployment().sessions) clock_.emplace(cluster);
  }

  absl::StatusOr<StressResult> run() {
    absl::Status status;
    {
      const OnCrash<StressResult> on_crash{
          options_.watchdog, can_crash(options_.protocol) ? hooks_.on_crash : nullptr};
      const CrashHandler handler(on_crash,
                                 [this](Fault crash) { return cut_short(std::move(crash)); });
      status = drive(
          cluster_, pacer_, [this] { return at_safepoint(); }, [this] { return is_urgent(); });
    }
    status.Update(cluster_.close_trace());
    if (!status.ok() && !cluster_.run_checker().first_fault()) return status;
    cluster_.audit();
    StressResult done = result();
    if (!status.ok()) done.warnings.push_back(absl::StrCat(status.message(), "."));
    return done;
  }

 private:
  std::optional<EpochPlan> at_safepoint() {
    report_progress();
    look_for_race_report();
    if (options_.nodes <= Checker<Id>::kSmallNetwork) cluster_.look_for_deadlock();
    audit_now_and_then();
    if (cluster_.run_checker().checker().fault()) stop_counting_rounds();
    if (cluster_.run_checker().has_fault() || stop_.must_stop()) return std::nullopt;
    std::optional<EpochPlan> plan = plan_epoch();
    if (!plan) return plan;
    cluster_.layers().give_work(cluster_.directory().ids(), give_command_);
    // The grace after a request to stop is real time for the ring too.
    pacer_.set_fast_forward(!is_on_the_clock() && !stop_.is_in_grace());
    if (!is_on_the_clock()) {
      plan->tick_flags = work_left_out();
      plan->is_sparse = (fingers_ || has_run_at_full_load()) && pacer_.ticks_are_sparse();
    } else if (const absl::Duration longest = longest_epoch(); longest < absl::Hours(100'000)) {
      plan->until_ns =
          runtime_.engine().now_ns() + std::max<std::int64_t>(absl::ToInt64Nanoseconds(longest), 1);
    }
    return plan;
  }

  [[nodiscard]] absl::Duration longest_epoch() const {
    return std::min({duration().value_or(absl::InfiniteDuration()) - churn_elapsed(),
                     meter_->time_to_next_sample(),
                     sessions_ ? sessions_->time_to_next() : absl::InfiniteDuration()});
  }

  // Growth and the last calm spell are outside the length that was asked for.
  [[nodiscard]] bool is_on_the_clock() const { return !growth_ && !churn_is_over_; }

  // Lookups and a store can make a round cost a thousand times as much. Off the clock they go on
  // for long enough to test a small ring throughout, and then only as far as needed.
  [[nodiscard]] TickFlags work_left_out() const {
    if (fingers_) return Chord::kOnlyTheRing;
    if (!has_run_at_full_load()) return 0;
    // The paper's steps alone mend a ring that is not damaged.
    const bool is_upkeep_wasted = lookups_walk_the_ring(options_) && !cluster_.is_damaged();
    return (settling_ ? settling_->needless_work() : Chord::kOnlyTheRing) |
           (is_upkeep_wasted ? Chord::kNoUpkeepLookups : 0);
  }

  [[nodiscard]] bool has_run_at_full_load() const {
    constexpr std::uint64_t kMessagesAtFullLoad = 500'000;
    return runtime_.counts().messages() - messages_at_churn_end_ >= kMessagesAtFullLoad;
  }

  bool is_urgent() {
    report_progress();
    return stop_.must_stop() || (is_on_the_clock() && churn_has_run_its_length());
  }

  std::optional<EpochPlan> plan_epoch() {
    if (convergence_) return after_settling();
    if (growth_) {
      if (std::optional<EpochPlan> plan = growth_->next_epoch()) return plan;
      growth_.reset();
      begin_churn();
    }
    if (!churn_is_over_) meter_->update();
    if (!churn_is_over_ && churn_has_run_its_length()) end_churn();
    if (!settling_ && stabilizes() >= next_calm_at_ && options_.churn_mix == ChurnMix::kAll)
      begin_calm();
    if (settling_) {
      if (std::optional<EpochPlan> plan = settling_->next_epoch()) return plan;
      end_calm();
      if (convergence_) return after_settling();
    }
    watch_.expect_progress(steps(), "no node takes a step");
    cluster_.resume_parallel_if_due();
    sessions_ ? sessions_->inject() : churn_.inject();
    outages_.inject();
    if (clock_) clock_->update();
    // Short epochs time a repair.
    const bool is_repairing = cluster_.is_damaged() || (sessions_ && !cluster_.network().ideal());
    const double timed = is_repairing ? static_cast<double>(cluster_.size()) / 2 : 1e18;
    const double steps_left =
        options_.steps ? static_cast<double>(*options_.steps - churn_steps()) : 1e18;
    return pacer_.stressful(std::min({sessions_ ? 1e18 : churn_.operations_per_batch(),
                                      outages_.operations_between(), steps_left / 2, timed}));
  }

  // The run ends at a wrong answer, while the recording still has it.
  std::optional<EpochPlan> after_settling() {
    if (fingers_ && !lookups_) {
      if (std::optional<EpochPlan> plan = fingers_->next_epoch(stop_.is_requested())) return plan;
    }
    if (!lookups_) lookups_.emplace(cluster_, pacer_, options_.lookups);
    const std::optional<EpochPlan> plan = lookups_->next_epoch();
    lookups_->report_wrong_answer();
    return plan;
  }

  void begin_churn() {
    meter_.emplace(cluster_);
    if (cluster_.deployment().sessions) sessions_.emplace(cluster_);
    before_churn_ = runtime_.counts();
    churn_began_ = runtime_.engine().elapsed();
    cluster_.set_churning(true);
    next_calm_at_ = stabilizes() + stabilizes_between_calms();
  }

  [[nodiscard]] std::uint64_t churn_steps() const { return steps() - before_churn_[Count::kSteps]; }
  [[nodiscard]] absl::Duration churn_elapsed() const {
    return sessions_ ? sessions_->elapsed() : runtime_.engine().elapsed() - churn_began_;
  }

  void stop_counting_rounds() {
    if (churn_rounds_) return;
    const std::uint64_t in_churn = growth_ ? 0 : stabilizes() - before_churn_[Count::kStabilizes];
    churn_rounds_ = static_cast<double>(in_churn) / static_cast<double>(options_.nodes);
  }

  [[nodiscard]] bool churn_has_run_its_length() const {
    if (options_.keep_going && cluster_.all_have_given_up()) return true;
    if (stop_.is_requested() || (options_.steps && churn_steps() >= *options_.steps)) return true;
    return duration() && churn_elapsed() >= *duration();
  }

  [[nodiscard]] std::optional<absl::Duration> duration() const {
    constexpr std::chrono::seconds kDefaultDuration{10};
    if (options_.steps && !options_.duration) return std::nullopt;
    if (sessions_ && !options_.duration)
      return absl::Seconds(cluster_.deployment().sessions->length);
    return absl::FromChrono(options_.duration.value_or(kDefaultDuration));
  }

  void end_churn() {
    churn_is_over_ = true;
    measures_ = meter_->measures();
    messages_at_churn_end_ = runtime_.counts().messages();
    stop_counting_rounds();
    // A calm spell that is under way is already timed from the last event.
    if (!settling_ || options_.mass_failure > 0) begin_calm();
  }

  void begin_calm() {
    if (sessions_) sessions_->inject();
    if (churn_is_over_ && options_.mass_failure > 0) {
      Random random(options_.seed, kMassFailureStream);
      cluster_.fail_at_once(options_.mass_failure, random);
    } else if (!sessions_) {
      churn_.inject_last();
    }
    outages_.suspend();
    cluster_.set_churning(false);
    runtime_.recount();
    settling_.emplace(cluster_, pacer_, clock_);
  }

  void end_calm() {
    ++settlings_;
    if (clock_) clock_ = settling_->clock();
    cluster_.run_checker().forget_notifications();
    if (churn_is_over_) {
      convergence_ = settling_->convergence();
      if (options_.settle == Settle::kFingers)
        fingers_.emplace(cluster_, pacer_, settling_->clock());
    } else {
      // A recording that starts here gives a scenario that starts from an ideal ring.
      cluster_.recorder().checkpoint();
      cluster_.set_churning(true);
      next_calm_at_ = stabilizes() + stabilizes_between_calms();
    }
    settling_.reset();
  }

  [[nodiscard]] std::uint64_t stabilizes_between_calms() const {
    return options_.nodes * (options_.nodes <= Checker<Id>::kSmallNetwork ? 256 : 2048);
  }

  void audit_now_and_then() {
    constexpr std::uint64_t kStepsPerNodeBetweenAudits = 1024;
    if (steps() < steps_at_audit_ + kStepsPerNodeBetweenAudits * options_.nodes) return;
    steps_at_audit_ = steps();
    cluster_.audit();
    cluster_.look_for_deadlock();
  }

  void look_for_race_report() {
    if (race_reports() == race_reports_before_) return;
    cluster_.report_fault(kDataRace, kRaceMessage);
  }

  void report_progress() {
    constexpr std::int64_t kIntervalNs = 200'000'000;
    if (!hooks_.on_progress || wall_ns() < next_progress_ns_) return;
    next_progress_ns_ = wall_ns() + kIntervalNs;
    hooks_.on_progress({phase(), seconds(), steps(), cluster_.size(), cluster_.churn_counts().joins,
                        cluster_.churn_counts().failures});
  }

  [[nodiscard]] std::string phase() const {
    if (growth_) return "growth";
    if (lookups_) return "lookups";
    if (fingers_) return "settling: fingers";
    if (churn_is_over_) return "settling: " + settling_->awaited();
    if (options_.scheduler == Scheduler::kThreads || !duration()) return "churn";
    // Virtual time can pass far more slowly than real time.
    const double share = absl::FDivDuration(churn_elapsed(), *duration() + absl::Nanoseconds(1));
    return absl::StrCat("churn: ", static_cast<int>(100 * std::min(share, 1.0)), "%");
  }

  // The epoch's steps have not been checked. A playback does that, and finds the exact step.
  StressResult cut_short(Fault crash) {
    look_for_race_report();
    cluster_.report_fault(crash.property, std::move(crash.message));
    cluster_.close_trace().IgnoreError();
    StressResult cut = result();
    cut.fate = {};
    if (cut.recording) cut.recording->damage.clear();
    return cut;
  }

  StressResult result() {
    StressResult result;
    result.seconds = seconds();
    runtime_.recount();
    if (lookups_) result.lookups = lookups_->totals();
    look_for_race_report();
    result.fault = cluster_.run_checker().first_fault();

    result.interrupted = stop_.is_requested();
    if (!convergence_ || result.lookups.count < options_.lookups)
      result.verdict = Verdict::kInterrupted;
    if (result.fault) result.verdict = result.fault->verdict;
    result.properties = cluster_.run_checker().properties();
    // A run that was cut short, or that hung on an Ideal ring, has no fate.
    const bool beyond_repair = cluster_.run_checker().has_fault() && !cluster_.network().ideal();
    if (options_.keep_going && !cluster_.heals() && result.fault && (convergence_ || beyond_repair))
      result.fate = fate_of(result.properties);
    result.recording = cluster_.recorder().recording_to_keep(
        result.fault, result.fate == kHealed ? "" : result.fate);
    const bool did_not_heal = result.fault && (result.fault->property == kConvergence ||
                                               result.fault->property == kDisconnected);
    if (cluster_.heals() && (convergence_ || (did_not_heal && beyond_repair)))
      result.fate = fate_of(result.properties);
    if (cluster_.heals()) result.times_damaged = cluster_.run_checker().checker().times_damaged();
    stop_counting_rounds();
    result.churn_rounds = *churn_rounds_;
    result.alarms = cluster_.alarms();
    result.false_suspicions = cluster_.false_suspicions();
    result.links_cut = outages_.cuts();
    result.partitions = outages_.partitions();
    cluster_.layers().report(result.layers);
    result.members = cluster_.size();
    result.threads = cluster_.settings().engine.threads;
    result.serial_share = runtime_.engine().serial_share();
    result.threads_used = runtime_.engine().threads_used();
    result.cores = runtime_.engine().core_use();
    result.is_time_simulated = runtime_.engine().simulates_time();
    if (options_.scheduler != Scheduler::kThreads)
      result.simulated_seconds = absl::ToDoubleSeconds(runtime_.engine().elapsed());
    add_measures(result);
    result.steps_checked = cluster_.run_checker().steps_checked();
    result.counts = runtime_.counts();
    result.churn = cluster_.churn_counts();
    result.patterns = churn_.events();
    result.joins_under_obsolete_pointers = cluster_.run_checker().joins_under_obsolete_pointers();
    result.settlings = settlings_;
    result.convergence = convergence_;
    if (result.verdict == Verdict::kHeld) result.warnings = blind_spots(options_, result);
    return result;
  }

  void add_measures(StressResult& result) const {
    if (fingers_) result.finger_rounds = fingers_->rounds();
    if (sessions_) result.sessions = sessions_->totals();
    if (meter_) result.measures = churn_is_over_ ? measures_ : meter_->measures();
  }

  [[nodiscard]] std::uint64_t steps() const { return runtime_.counts()[Count::kSteps]; }
  [[nodiscard]] std::uint64_t stabilizes() const { return runtime_.counts()[Count::kStabilizes]; }
  [[nodiscard]] double seconds() const {
    return static_cast<double>(runtime_.engine().wall_elapsed_ns()) / 1e9;
  }

  CheckedCluster& cluster_;
  const Options& options_;
  Runtime& runtime_;
  const StressHooks& hooks_;
  Churn churn_;
  Pacer pacer_;
  StallWatch watch_;
  Outages outages_;
  GiveCommand give_command_ = [this](Id node, const LocalCommand& command) {
    runtime_.engine().command(cluster_.directory().find(node), command);
  };
  std::optional<Growth> growth_;
  std::optional<SessionChurn> sessions_;
  std::optional<ChurnMeter> meter_;
  ChurnMeasures measures_;
  Counts before_churn_;
  absl::Duration churn_began_;
  std::uint64_t messages_at_churn_end_ = 0;
  std::optional<double> churn_rounds_;
  // Damage, or the end of a session, can come long before a calm spell, and be mended by then.
  std::optional<RepairClock> clock_;
  std::optional<ConvergenceMonitor> settling_;
  std::optional<FingerMonitor> fingers_;
  std::optional<LookupTrial> lookups_;
  std::optional<Convergence> convergence_;
  bool churn_is_over_ = false;
  std::uint64_t settlings_ = 0;
  std::uint64_t next_calm_at_ = stabilizes_between_calms();
  std::uint64_t steps_at_audit_ = 0;
  int race_reports_before_ = race_reports();
  std::int64_t next_progress_ns_ = 0;
  StopRequests stop_{hooks_.stop_requests, hooks_.deadline_ns};
};

}  // namespace

absl::StatusOr<StressResult> run_stress(const Options& options, const StressHooks& hooks) {
  const absl::StatusOr<std::unique_ptr<CheckedCluster>> cluster =
      CheckedCluster::create(options, CheckedCluster::Checking::kInParallelIfPossible);
  if (!cluster.ok()) return cluster.status();
  if (hooks.on_start) hooks.on_start();
  return StressRun(**cluster, hooks).run();
}

}  // namespace chord
