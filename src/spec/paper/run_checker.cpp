#include "spec/paper/run_checker.h"

#include <algorithm>
#include <utility>

#include "spec/paper/routine_step.h"

namespace chord {
namespace {

bool leaves_unchanged(const Step& step, const NodeView<Id>& before) {
  return step.op != Op::kFail && before.live && step.prdc == before.prdc &&
         same_list(step.succ, before.succ);
}

History history_of(RunChecker::StartState start, const Directory& directory, std::size_t r,
                   std::size_t writers) {
  History history(directory.size(), r, writers);
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    if (const State* state = start(slot))
      history.record({0, slot}, directory.id(slot), {true, state->prdc, state->succ});
  }
  return history;
}

std::vector<Member> members_of(const History& history, const Directory& directory) {
  std::vector<Member> members;
  members.reserve(directory.size());
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    if (const NodeView<Id> node = history.latest(slot); node.live)
      members.push_back({directory.id(slot), node.state()});
  }
  return members;
}

}  // namespace

RunChecker::RunChecker(const Standard& standard, const Directory& directory, StartState start,
                       Coverage coverage, std::vector<StepLogs*> logs, Observer observer,
                       ForEachWorker for_each_worker)
    : directory_(directory),
      coverage_(coverage),
      logs_(std::move(logs)),
      observer_(std::move(observer)),
      history_(history_of(start, directory, standard.r, logs_.size())),
      checker_(for_each_worker ? Checker<Id>(standard, coverage)
                               : Checker<Id>(standard, members_of(history_, directory), coverage)),
      for_each_worker_(std::move(for_each_worker)),
      batches_(logs_.size(), QuietBatch{StepLogs(standard.r)}) {
  if (!for_each_worker_) return;
  parallel_.emplace(checker_.standard(), directory_, history_, logs_.size());
  if (!parallel_->has_begun()) stop_parallel();
  audit();
}

void RunChecker::begin_safepoint() {
  catch_up();
  steps_before_safepoint_ += taken_.size();
  taken_.clear();
  history_.forget_versions();
  for (std::size_t worker = 0; worker < logs_.size(); ++worker) {
    QuietBatch& batch = batches_[worker];
    steps_before_safepoint_ += batch.logs.size();
    batch.logs.clear();
    std::swap(batch.logs.quiet, logs_[worker]->quiet);
    std::swap(batch.logs.routine, logs_[worker]->routine);
    batch.checked = false;
  }
  if (!parallel_ || has_fault() || !take_in_parallel()) take_ordered_steps();
}

void RunChecker::resume_parallel() {
  parallel_.emplace(checker_.standard(), directory_, history_, logs_.size());
  parallel_->has_begun() ? checker_.assume({checker_.standard().r, {}}) : parallel_.reset();
}

void RunChecker::stop_parallel() {
  if (!parallel_) return;
  parallel_.reset();
  RingState<Id> network(checker_.standard().r, members_of(history_, directory_));
  for (Slot slot = 0; slot < directory_.size(); ++slot) {
    const History::Version node = history_.current(slot);
    if (node.view().live && !node.is_plain(checker_.standard().r))
      network.assume_operation(directory_.id(slot), node.view().new_succ, node.padding());
  }
  checker_.assume(std::move(network));
}

bool RunChecker::take_in_parallel() {
  absl::InlinedVector<const StepLog*, 8> changes;
  for (const StepLogs* logs : logs_) changes.push_back(&logs->ordered);
  if (!parallel_->take(changes, observer_.before_change, for_each_worker_)) {
    for (const StepLog* log : changes) {
      for (std::size_t i = 0; i < log->size(); ++i) history_.roll_back(log->order(i).slot);
    }
    stop_parallel();
    return false;
  }
  for (std::size_t worker = 0; worker < logs_.size(); ++worker) {
    const ParallelChecker::Tally& tally = parallel_->tally(worker);
    checker_.count_steps(changes[worker]->size());
    changes_ += tally.changes;
    obsolete_joins_in_parallel_ += tally.joins_under_obsolete_pointers;
    for (const Slot slot : tally.joined) observer_.after_join(slot);
    std::swap(batches_[worker].logs.ordered, logs_[worker]->ordered);
  }
  return true;
}

void RunChecker::take_ordered_steps() {
  pending_.clear();
  for (const StepLogs* logs : logs_) logs->ordered.list_into(pending_);
  std::sort(pending_.begin(), pending_.end());
  for (const LoggedStep& next : pending_) {
    if (has_fault()) break;
    const Step step = next.log->step(next.index, directory_);
    if (!take_if_routine(next.order, step)) take(next.order, step);
  }
  for (StepLogs* logs : logs_) logs->ordered.clear();
}

bool RunChecker::is_routine(StepOrder order, const Step& step) const {
  const Slot peer = directory_.find(step.peer);
  return peer != kNoSlot && has_papers_rules() &&
         is_routine_step(step, history_.version(order.slot, order), history_.version(peer, order),
                         checker_.standard().r);
}

bool RunChecker::take_if_routine(StepOrder order, const Step& step) {
  if (coverage_ != Coverage::kEveryStep || observer_.sees_routine_steps ||
      !is_routine(order, step) || !checker_.take_routine(step.op, step.node, step.peer))
    return false;
  taken_.push_back(order);
  return true;
}

void RunChecker::take(StepOrder order, const Step& step) {
  const RingState<Id>& network = checker_.network();
  const bool unprompted = coverage_ == Coverage::kChanges && step.op == Op::kRectify &&
                          !history_.could_be_notified(step, network.view(step.peer), order.at);
  if (observer_.before) observer_.before(order, step);
  if (checker_.take(step)) ++changes_;
  if (unprompted) {
    checker_.report_fault(Verdict::kViolated, kRefinement,
                          "rectify at " + to_text(step.node) + " cannot happen: " +
                              to_text(step.peer) + " has not had it as its successor");
  }
  taken_.push_back(order);
  if (observer_.after) observer_.after(order, step);
  const NodeView<Id> after = network.view(step.node);
  history_.record(order, step.node, after,
                  after.live && network.has_padding() ? network.padding_of(step.node) : 0);
  if (checker_.fault() && !suspect_) suspect_ = PlacedFault{order, *checker_.fault()};
}

void RunChecker::report_fault_before(LamportTime at, const Fault& fault) {
  if (checker_.fault()) return;
  checker_.report_fault(fault.verdict, fault.property, fault.message);
  suspect_ = PlacedFault{{at - 1, kNoSlot}, fault};
}

// Is the step the paper's, and really quiet?
void RunChecker::check_quiet_step(QuietBatch& batch, StepOrder order, const Step& step) const {
  if (is_routine(order, step)) return;
  const auto view_of = history_.views_before(order, directory_);
  const NodeView<Id> before = history_.view(order.slot, order);
  Expected<Id> expected;
  Specification(checker_.standard(), view_of, expected).take(step.op, step.node, before, step.peer);
  if (step.op == Op::kRectify && !history_.could_be_notified(step, view_of(step.peer), order.at)) {
    expected.impossible = "the peer has not had it as its successor";
  }
  if (expected.matches(step)) {
    if (leaves_unchanged(step, before) && expected.new_succ == before.new_succ) return;
    expected.impossible = "the node reported that it changes nothing and ends the operation";
  }
  if (batch.fault && batch.fault->order < order) return;
  batch.fault = {
      order,
      {Verdict::kViolated, kRefinement, 0, describe_mismatch(step, expected, view_of(step.peer))}};
}

// The step was right in the state of the last safepoint, which may not be the one that it met.
void RunChecker::check_again(QuietBatch& batch, const ShortStep& step) const {
  const StepOrder order = step.order();
  const LamportTime forgotten = history_.forgotten_until();
  if (history_.version(order.slot, order).since() <= forgotten &&
      history_.version(step.peer(), order).since() <= forgotten)
    return;
  const NodeView<Id> reported = history_.oldest(order.slot).view();
  check_quiet_step(batch, order,
                   {step.op(), directory_.id(order.slot), directory_.id(step.peer()), reported.prdc,
                    reported.succ});
}

void RunChecker::check_quiet_steps(std::size_t worker) {
  QuietBatch& batch = batches_[worker];
  if (std::exchange(batch.checked, true) || coverage_ == Coverage::kUnchecked) return;
  // The History stops at the Checker's fault, so later steps have nothing to be checked against.
  const auto is_too_late = [this](StepOrder order) { return suspect_ && suspect_->order < order; };
  const StepLog& quiet = batch.logs.quiet;
  for (std::size_t i = 0; i < quiet.size(); ++i) {
    if (is_too_late(quiet.order(i))) continue;
    check_quiet_step(batch, quiet.order(i), quiet.step(i, directory_));
    ++batch.steps_checked;
  }
  std::vector<ShortStep>& routine = batch.logs.routine;
  if (suspect_)
    std::erase_if(routine, [&](const ShortStep& step) { return is_too_late(step.order()); });
  for (const ShortStep& step : routine) {
    if (history_.may_have_changed(step.order().slot) || history_.may_have_changed(step.peer()))
      check_again(batch, step);
  }
  batch.steps_checked += routine.size();
}

bool RunChecker::is_large() const {
  constexpr Slot kSlotsThatStayCached = 8192;
  return directory_.size() > kSlotsThatStayCached;
}

void RunChecker::warm_up(std::size_t worker) const {
  if (coverage_ == Coverage::kEveryStep || parallel_ || !is_large()) return;
  const StepLog& changes = logs_[worker]->ordered;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    history_.prefetch(changes.order(i).slot);
    checker_.network().warm_up(directory_.id(changes.order(i).slot));
  }
}

void RunChecker::catch_up() {
  if (fault_) return;
  for (std::size_t worker = 0; worker < batches_.size(); ++worker) check_quiet_steps(worker);
  settle_fault();
}

void RunChecker::settle_fault() {
  for (const QuietBatch& batch : batches_) {
    if (batch.fault && (!suspect_ || batch.fault->order < suspect_->order)) suspect_ = batch.fault;
  }
  if (!suspect_ && !checker_.fault()) return;
  // A fault that belongs to no step, such as a deadlock, comes after them all.
  const auto is_counted = [&](StepOrder order) { return !suspect_ || !(suspect_->order < order); };
  fault_ = suspect_ ? suspect_->fault : *checker_.fault();
  fault_->step = steps_before_safepoint_ + static_cast<std::uint64_t>(std::count_if(
                                               taken_.begin(), taken_.end(), is_counted));
  for (const QuietBatch& batch : batches_) {
    for (const StepLog* log : {&batch.logs.ordered, &batch.logs.quiet}) {
      for (std::size_t i = 0; i < log->size(); ++i)
        fault_->step += is_counted(log->order(i)) ? 1 : 0;
    }
    fault_->step += static_cast<std::uint64_t>(
        std::ranges::count_if(batch.logs.routine, is_counted, &ShortStep::order));
  }
}

std::optional<Fault> RunChecker::first_fault() {
  catch_up();
  return fault_;
}

void RunChecker::forget_notifications() {
  catch_up();
  checker_.forget_notifications();
  history_.forget_successors();
}

std::uint64_t RunChecker::steps_checked() const {
  if (coverage_ == Coverage::kUnchecked) return 0;
  std::uint64_t total = checker_.fault() ? checker_.fault()->step : checker_.steps();
  for (const QuietBatch& batch : batches_) total += batch.steps_checked;
  return total;
}

}  // namespace chord
