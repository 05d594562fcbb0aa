#include "builtin/run/checked_cluster.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <utility>

#include "builtin/layers/founder.h"
#include "builtin/run/setup.h"
#include "common/about_flag.h"
#include "node/healing/connectivity.h"
#include "node/lookup/checker.h"
#include "node/ring/circular_wait.h"
#include "registry/variants.h"
#include "spec/paper/describe.h"
#include "spec/paper/guard.h"

namespace chord {
namespace {

Coverage coverage_for(const Options& options, const RuntimeSettings& settings) {
  if (!options.check) return Coverage::kUnchecked;
  return settings.quiet_steps == QuietSteps::kInOrder ? Coverage::kEveryStep : Coverage::kChanges;
}

}  // namespace

absl::StatusOr<std::unique_ptr<CheckedCluster>> CheckedCluster::create(Options options,
                                                                       Checking checking) {
  if (absl::Status status = validate(options); !status.ok()) return status;
  absl::StatusOr<Deployment> deployment = Deployment::of(options);
  if (!deployment.ok()) return deployment.status();
  if (deployment->sessions) options.churn_mix = ChurnMix::kUniform;
  std::unique_ptr<Variant> variant = *make_variant(options.protocol);
  std::optional<TraceWriter> trace;
  if (!options.trace.empty()) {
    absl::StatusOr<OutputFile> file = OutputFile::create(options.trace);
    if (!file.ok()) return about_flag("--trace", file.status());
    trace.emplace(*std::move(file),
                  standard_for(*variant, static_cast<int>(options.bits), options.succ_list,
                               options.start == Start::kSingle),
                  variant->name());
    if (!trace->status().ok()) return about_flag("--trace", trace->status());
  }
  absl::StatusOr<std::optional<HistoryWriter>> history = HistoryWriter::create(options.history);
  if (!history.ok()) return history.status();
  Directory directory = directory_for(options, *deployment);
  std::vector<Member> start = start_ring(options, directory);
  return std::unique_ptr<CheckedCluster>(
      new CheckedCluster(options, *std::move(deployment), std::move(variant), std::move(trace),
                         *std::move(history), std::move(directory), std::move(start), checking));
}

CheckedCluster::CheckedCluster(const Options& options, Deployment deployment,
                               std::unique_ptr<Variant> variant, std::optional<TraceWriter> trace,
                               std::optional<HistoryWriter> history, Directory directory,
                               std::vector<Member> start, Checking checking)
    : options_(options),
      deployment_(std::move(deployment)),
      variant_(std::move(variant)),
      settings_(settings_for(options, deployment_, *variant_, start.front().id)),
      trace_(std::move(trace)),
      directory_(std::move(directory)),
      // A million members are too many to keep while the checker is made.
      runtime_(settings_, directory_, std::exchange(start, {})),
      may_check_in_parallel_(checking == Checking::kInParallelIfPossible && runtime_.is_large() &&
                             !needs_changes_in_order(options, settings_)),
      run_checker_(
          standard_for(*variant_, settings_.nodes.space.bits, options.succ_list,
                       options.start == Start::kSingle),
          directory_, [this](Slot slot) { return runtime_.node(slot).ring.last_state(); },
          coverage_for(options, settings_), runtime_.step_logs(),
          {[this](StepOrder order, const Step& step) { before(order, step); },
           [this](StepOrder order, const Step& step) { observe(order, step); }, trace_.has_value(),
           [this](std::size_t worker, Slot slot) { recorder_.before_change(worker, slot); },
           [this](Slot slot) { count_join(slot); }},
          workers_to_check()),
      history_(std::move(history)),
      layers_({.config = runtime_.config(),
               .ring = run_checker_.checker(),
               .node_of = [this](Id id) { return &runtime_.node(directory_.find(id)); },
               .options = &options_,
               .history = history_ ? &*history_ : nullptr}),
      recorder_(options_, directory_, runtime_, run_checker_, layers_),
      status_(directory_.size(), Status::kNew),
      seconds_up_(options.period.count() > 0 ? directory_.size() : 0) {
  options_.protocol = variant_->name();
  run_checker_.keep_going(options.keep_going);
  set_disturbed(options.start != Start::kSingle);
  if (settings_.quiet_steps == QuietSteps::kApart &&
      run_checker_.checker().standard().facts.other_rules == nullptr) {
    for (WorkerLog& log : runtime_.logs()) log.history = &run_checker_.history();
  }
  for (Slot slot = 0; slot < directory_.size(); ++slot) {
    if (is_member(slot)) status_[slot] = Status::kMember;
    vacancies_.set(slot, is_vacant(slot));
    if (trace_ && is_member(slot))
      trace_->write_start({directory_.id(slot), runtime_.node(slot).ring.state});
  }
}

ForEachWorker CheckedCluster::workers_to_check() {
  if (!may_check_in_parallel_) return nullptr;
  return [this](bool is_long, absl::FunctionRef<void(std::size_t)> task) {
    runtime_.engine().for_each_worker(is_long, task);
  };
}

void CheckedCluster::set_status(Slot slot, Status status) {
  const bool was_vacant = is_vacant(slot);
  status_[slot] = status;
  if (!seconds_up_.empty() && was_vacant != is_vacant(slot))
    seconds_up_[slot] += absl::ToDoubleSeconds(was_vacant ? -working_time() : working_time());
  vacancies_.set(slot, is_vacant(slot));
}

std::optional<Slot> CheckedCluster::vacancy_from(Slot start) const {
  if (vacancies_.size() == 0) return std::nullopt;
  const Slot next = vacancies_.first_from(start);
  return next != kNoSlot ? next : vacancies_.first_from(0);
}

void CheckedCluster::set_disturbed(bool is_disturbed) {
  runtime_.topology().is_disturbed = is_disturbed;
  // A run that goes on past false suspicions would otherwise never stand still: a founder could not
  // announce, and nobody could tell whether damage is for good.
  runtime_.topology().spares_the_living = !is_disturbed && (options_.keep_going || heals());
}

void CheckedCluster::resume_parallel_if_due() {
  // To begin and to end each take a visit to every node.
  constexpr std::uint64_t kStepsPerNodeInOrder = 32;
  const std::uint64_t steps = runtime_.counts()[Count::kSteps];
  if (!may_check_in_parallel_ || checks_in_parallel() || run_checker_.has_fault() ||
      steps < steps_when_last_parallel_ + kStepsPerNodeInOrder * options_.nodes)
    return;
  steps_when_last_parallel_ = steps;
  run_checker_.resume_parallel();
}

void CheckedCluster::check_in_order() {
  if (!checks_in_parallel()) return;
  run_checker_.stop_parallel();
  runtime_.engine().catch_up();
  run_checker_.take_ordered_steps();
}

void CheckedCluster::prefetch(Slot slot) const {
  const Topology& topology = runtime_.topology();
  for (const void* each : std::initializer_list<const void*>{&status_[slot], &topology.is_up[slot],
                                                             &topology.homes[slot]})
    chord::prefetch(each);
  run_checker_.parallel()->prefetch(slot);
}

bool CheckedCluster::is_principal(Slot member) const {
  const ParallelChecker* parallel = run_checker_.parallel();
  return parallel != nullptr ? parallel->is_principal(member)
                             : run_checker_.checker().network().is_principal(directory_.id(member));
}

void CheckedCluster::begin_safepoint() {
  runtime_.recount();
  take_notes();
  if (checks_in_parallel()) steps_when_last_parallel_ = runtime_.counts()[Count::kSteps];
  run_checker_.begin_safepoint();
  if (!run_checker_.has_fault()) layers_.catch_up();
  layers_.look_at_nodes();
  if (is_founding_) end_founding_if_announced();
  report_layer_fault();
}

void CheckedCluster::take_notes() {
  for (WorkerLog& log : runtime_.logs()) {
    for (const Chord::Note& note : log.notes) layers_.take(note);
    log.notes.clear();
  }
}

void CheckedCluster::report_layer_fault() {
  if (run_checker_.checker().fault()) return;
  const std::optional<LayerFault> found = layers_.fault();
  if (!found) return;
  const Fault& fault = found->fault;
  if (found->at) return run_checker_.report_fault_before(*found->at, fault);
  run_checker_.checker().report_fault(fault.verdict, fault.property, fault.message);
  if (options_.keep_going) recorder_.keep_first_fault();
}

void CheckedCluster::end_founding_if_announced() {
  FounderLayer& founder = *layers_.find<FounderLayer>();
  if (!founder.has_announced()) return;
  founder.end_founding(runtime_.counts()[Count::kSteps]);
  runtime_.end_founding();
  is_founding_ = false;
  // Churn cannot begin without the principals.
  if (founder.fault()) run_checker_.keep_going(false);
}

void CheckedCluster::before(StepOrder order, const Step& step) {
  layers_.before_step(order.at, step);
  if (run_checker_.checker().fault()) return;
  if (const auto found = layers_.fault(); found && found->at <= order.at) report_layer_fault();
}

void CheckedCluster::observe_trouble(Slot slot, const Step& step) {
  if (step.silence == Silence::kPresumed) {
    const std::optional<Id> silent =
        step.op == Op::kRectify ? run_checker_.history().latest(slot).prdc : step.peer;
    if (silent && run_checker_.checker().network().contains(*silent)) ++false_suspicions_;
  }
  if (step.alarm == Alarm::kNone) return;
  // A network of fewer than r + 1 nodes cannot help repeating itself.
  if (is_founding()) return;
  ++alarms_.by_kind[static_cast<std::size_t>(step.alarm)];
  const bool exact = settings_.quiet_steps == QuietSteps::kInOrder;
  if (!alarms_.first_step)
    alarms_.first_step = exact ? run_checker_.checker().steps() : runtime_.counts()[Count::kSteps];
}

void CheckedCluster::observe(StepOrder order, const Step& step) {
  const Slot slot = order.slot;
  layers_.after_step(order.at);
  observe_trouble(slot, step);
  if (trace_) trace_->write(step);
  recorder_.before_change(0, slot);
  if (step.op == Op::kJoin) count_join(slot);
}

void CheckedCluster::count_join(Slot slot) {
  runtime_.set_member(slot, true);
  ++churn_counts_.joins;
  if (status_[slot] == Status::kRejoining) ++churn_counts_.rejoins;
  set_status(slot, Status::kMember);
}

bool CheckedCluster::try_fail(Slot slot) {
  if (run_checker_.has_fault() || must_survive(slot)) return false;
  if (options_.guard && !guard_allows(slot)) {
    ++churn_counts_.failures_refused;
    return false;
  }
  fail(slot);
  return true;
}

bool CheckedCluster::guard_allows(Slot slot) {
  if (const ParallelChecker* parallel = run_checker_.parallel()) return parallel->may_fail(slot);
  const Id id = directory_.id(slot);
  // Without Invariant a ring may shrink further, but is then no longer compared with the paper's.
  const bool is_smallest = size() <= options_.succ_list + 1;
  return !is_founding() && !is_smallest && (!options_.calm.value_or(false) || network().ideal()) &&
         may_fail(run_checker_.checker().standard(), ring_state(), id) && layers_.may_fail(id);
}

std::size_t CheckedCluster::fail_at_once(double share, Random& random) {
  std::vector<Slot> members;
  for (const auto& member : ring_state().entries())
    members.push_back(directory_.find(member.first));
  const auto wanted =
      std::min(static_cast<std::size_t>(share * static_cast<double>(members.size())),
               std::max<std::size_t>(members.size(), 1) - 1);
  std::size_t failed = 0;
  for (std::size_t i = 0; i < members.size() && failed < wanted && !run_checker_.has_fault(); ++i) {
    std::swap(members[i], members[i + random.below(members.size() - i)]);
    if (must_survive(members[i])) continue;
    fail(members[i]);
    ++failed;
  }
  return failed;
}

// A run that goes on past a broken ring must be left something to run.
bool CheckedCluster::must_survive(Slot slot) const {
  return ((options_.keep_going || heals()) && size() == 1) ||
         settings_.nodes.contact == directory_.id(slot);
}

void CheckedCluster::fail(Slot slot) {
  if (is_principal(slot)) ++churn_counts_.failures_of_principals;
  if (options_.start == Start::kSingle && churn_counts_.failures == 0) runtime_.release_joiners();
  layers_.before_failure(directory_.id(slot));
  runtime_.engine().fail(slot, turns());
  runtime_.set_member(slot, false);
  ++churn_counts_.failures;
  set_status(slot, Status::kFailed);
  if (ParallelChecker* parallel = run_checker_.parallel()) return parallel->will_fail(slot);
  run_checker_.take_ordered_steps();
  take_notes();
  layers_.look_at_nodes();
  report_layer_fault();
  if (ring_state().principals() == options_.succ_list + 1)
    ++churn_counts_.failures_to_fewest_principals;
}

void CheckedCluster::start_join(Slot slot, std::optional<Id> new_prdc) {
  set_status(slot, status_[slot] == Status::kFailed ? Status::kRejoining : Status::kJoining);
  runtime_.start_join(slot, turns());
  if (!new_prdc) return;
  runtime_.engine().command(slot, {Chord::kBeginJoin, *new_prdc});
  ++churn_counts_.stale_joins;
}

void CheckedCluster::audit() {
  if (!options_.check || run_checker_.has_fault() || run_checker_.checker().fault()) return;
  run_checker_.audit();
  for (Slot slot = 0; slot < directory_.size(); ++slot) {
    const ring::Node& node = runtime_.node(slot).ring;
    // The checker is ahead of a node that has yet to hear of its own step.
    if (node.query() != nullptr && node.query()->previewed) continue;
    const State* actual = node.last_state();
    const NodeView<Id> reported = run_checker_.history().latest(slot);
    const State expected = reported.state();
    if (actual == nullptr ? !reported.live : reported.live && *actual == expected) continue;
    return report_fault(
        kRefinement,
        absl::StrCat(directory_.id(slot), " changed outside any step\nexpected ",
                     reported.live ? describe_state(expected) : "no state", "\nactual   ",
                     actual != nullptr ? describe_state(*actual) : "no state"));
  }
}

void CheckedCluster::look_for_deadlock() {
  // A cycle closes when a query is held.
  const std::uint64_t held = runtime_.counts()[Count::kHeld];
  if (std::exchange(held_at_last_look_, held) == held) return;
  absl::InlinedVector<Id, 32> holders;
  for (Slot slot = 0; slot < directory_.size(); ++slot) {
    if (!runtime_.node(slot).ring.deferred.empty()) holders.push_back(directory_.id(slot));
  }
  std::string cycle = ring::find_circular_wait(holders, [this](Id id) {
    const Slot slot = directory_.find(id);
    return slot == kNoSlot ? nullptr : &runtime_.node(slot).ring;
  });
  if (!cycle.empty()) report_fault(kDeadlock, std::move(cycle));
}

std::string CheckedCluster::disconnection() {
  return healing::describe_disconnection(ring_state().ids(), [this](Id id) {
    return runtime_.node(directory_.find(id)).acquaintances(settings_.nodes);
  });
}

void CheckedCluster::report_fault(std::string_view property, std::string message, Verdict verdict) {
  run_checker_.checker().report_fault(verdict, property, std::move(message));
  run_checker_.keep_going(false);
}

void CheckedCluster::report_lookup_fault(std::uint64_t suspicions_before, std::string_view property,
                                         const std::string& message) {
  if (!heals() && runtime_.counts()[Count::kLookupSuspicions] != suspicions_before) {
    run_checker_.checker().report_fault(Verdict::kAssumptionBroken, kFalseSuspicion,
                                        lookup::kGaveUpByClock + message);
  }
  report_fault(property, message);
}

bool CheckedCluster::all_have_given_up() {
  return std::ranges::all_of(ring_state().entries(), [&](const auto& member) {
    return runtime_.node(directory_.find(member.first)).ring.has_given_up(settings_.nodes);
  });
}

absl::Status CheckedCluster::trace_status() const {
  absl::Status status = trace_ ? about_flag("--trace", trace_->status()) : absl::OkStatus();
  if (history_) status.Update(history_->status());
  return status;
}

absl::Status CheckedCluster::flush_trace() {
  if (trace_) trace_->flush();
  if (history_) history_->flush().IgnoreError();
  return trace_status();
}

absl::Status CheckedCluster::close_trace() {
  if (trace_) trace_->close().IgnoreError();
  if (history_) history_->close().IgnoreError();
  return trace_status();
}

}  // namespace chord
