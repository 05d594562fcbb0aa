#include "spec/paper/parallel_checker.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace chord {
namespace {

bool skips(Id owner, std::span<const Id> succ, Id node) {
  return std::ranges::any_of(succ,
                             [&](Id to) { return in_arc(std::exchange(owner, to), node, to); });
}

bool drops_head(const Step& step) {
  return step.op == Op::kStabilizeFromSuccessor && step.silence != Silence::kNone;
}

}  // namespace

bool ParallelChecker::suits(const Standard& standard) {
  return standard.departures.empty() && standard.facts.other_rules == nullptr &&
         standard.facts.keeps_invariant && !standard.founding && !standard.heals && !standard.claim;
}

ParallelChecker::ParallelChecker(const Standard& standard, const Directory& directory,
                                 History& history, std::size_t workers)
    : standard_(standard),
      directory_(directory),
      history_(history),
      workers_(workers),
      reach_(directory.size()) {
  std::size_t size = 0;
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    const NodeView<Id> node = history.latest(slot);
    if (!node.live) continue;
    ++size;
    reach_[slot] = reach_of(slot, node.succ);
    longest_reach_ = std::max(longest_reach_, reach_[slot]);
    has_doubt_ = has_doubt_ || reach_[slot] == 0;
  }
  network_.note_change(size);
  if (!has_doubt_) find_principals();
}

std::uint8_t ParallelChecker::reach_of(Slot slot, std::span<const Id> succ) const {
  const Id owner = directory_.id(slot);
  Id last = owner;
  for (const Id entry : succ) {
    if (!in_arc(std::exchange(last, entry), entry, owner)) return 0;
  }
  const Slot end = directory_.lower_bound(last);
  const Slot reach = end >= slot ? end - slot : end + directory_.size() - slot;
  const Slot most = std::min<Slot>(std::numeric_limits<std::uint8_t>::max(), directory_.size() - 1);
  return static_cast<std::uint8_t>(reach <= most ? reach : 0);
}

// Whether `test` is true of a member whose list reaches as far as `slot`.
bool ParallelChecker::any_reaching(Slot slot, const auto& test) const {
  constexpr Slot kGroup = 16;
  const auto longest_in_group_before = [this](Slot end) {
    const std::uint8_t* group = &reach_[end - kGroup];
    std::uint8_t longest = 0;
    for (Slot i = 0; i < kGroup; ++i) longest = std::max(longest, group[i]);
    return longest;
  };
  for (Slot distance = 1; distance <= longest_reach_; ++distance) {
    // Few lists reach far, and a whole group is passed in a few instructions.
    while (distance % kGroup == kGroup / 2 && distance <= longest_reach_ && slot >= kGroup &&
           longest_in_group_before(slot) < distance) {
      slot -= kGroup;
      distance += kGroup;
    }
    slot = (slot == 0 ? directory_.size() : slot) - 1;
    if (reach_[slot] >= distance && test(slot)) return true;
  }
  return false;
}

// The same, of a node whose list may have done so at some time since the last safepoint.
bool ParallelChecker::any_that_may_have_reached(Slot slot, const auto& test) const {
  for (Slot distance = 1; distance <= longest_reach_; ++distance) {
    slot = (slot == 0 ? directory_.size() : slot) - 1;
    if ((reach_[slot] >= distance || history_.may_have_changed(slot)) && test(slot)) return true;
  }
  return false;
}

void ParallelChecker::record(std::size_t worker, const StepLog& changes,
                             absl::FunctionRef<void(Slot)> before_each) {
  OfWorker& own = workers_[worker];
  own.tally.changes = own.tally.joins_under_obsolete_pointers = 0;
  own.tally.joined.clear();
  for (std::size_t i = 0; i < changes.size(); ++i) history_.prefetch(changes.order(i).slot);
  for (std::size_t i = 0; i < changes.size() && !own.has_doubt; ++i) {
    const StepOrder order = changes.order(i);
    const Step step = changes.step(i, directory_);
    const History::Version before = history_.current(order.slot);
    const bool fails = step.op == Op::kFail;
    const std::uint8_t reach = fails ? 0 : reach_of(order.slot, step.succ);
    // Only a joiner, and a member that will_fail has named, have no reach.
    own.has_doubt = order.at <= std::max(before.since(), history_.forgotten_until()) ||
                    (reach_[order.slot] == 0) != (fails || step.op == Op::kJoin) ||
                    (reach == 0 && !fails);
    if (own.has_doubt) return;
    before_each(order.slot);
    const bool rectifies = step.op == Op::kRectify;
    const std::size_t padding = drops_head(step) ? std::min(before.padding() + 1, standard_.r)
                                                 : (rectifies ? before.padding() : 0);
    const NodeView<Id> after{!fails, step.prdc, step.succ,
                             rectifies ? before.view().new_succ : changes.new_succ(i)};
    history_.record(order, step.node, after, padding, worker);
    reach_[order.slot] = reach;
    own.longest_reach = std::max(own.longest_reach, reach);
    if (step.op == Op::kJoin) own.tally.joined.push_back(order.slot);
  }
}

bool ParallelChecker::has_recorded_all() {
  for (const OfWorker& worker : workers_) {
    has_doubt_ = has_doubt_ || worker.has_doubt;
    longest_reach_ = std::max(longest_reach_, worker.longest_reach);
  }
  return !has_doubt_;
}

void ParallelChecker::check(std::size_t worker, const StepLog& changes) {
  OfWorker& own = workers_[worker];
  for (std::size_t i = 0; i < changes.size() && !own.has_doubt; ++i)
    own.has_doubt = !accepts(changes.order(i), changes.step(i, directory_), own.tally);
}

bool ParallelChecker::accepts(StepOrder order, const Step& step, Tally& tally) const {
  const auto view_of = history_.views_before(order, directory_);
  const NodeView<Id> before = history_.view(order.slot, order);
  Expected<Id> expected;
  Specification(standard_, view_of, expected).take(step.op, step.node, before, step.peer);
  if (!expected.matches(step) || step.alarm != Alarm::kNone) return false;
  if (step.prdc != before.prdc || !same_list(step.succ, before.succ)) ++tally.changes;
  if (step.op == Op::kFail) return true;

  const NodeView<Id> after = history_.view(order.slot, {order.at + 1, 0});
  if (expected.new_succ != after.new_succ || expected.padding.has_value() != drops_head(step))
    return false;
  const bool rectifies = step.op == Op::kRectify;
  const Id silent = rectifies ? before.prdc.value_or(step.peer) : step.peer;
  if (step.silence != Silence::kNone && view_of(silent).live) return false;
  if (rectifies) return history_.could_be_notified(step, view_of(step.peer), order.at);
  const auto listed_it = [&](Slot other) {
    return lists(history_.view(other, order).succ, step.node);
  };
  if (step.op == Op::kJoin && any_that_may_have_reached(order.slot, listed_it))
    ++tally.joins_under_obsolete_pointers;
  return std::ranges::any_of(step.succ, [&](Id entry) { return view_of(entry).live; });
}

bool ParallelChecker::take(std::span<const StepLog* const> changes,
                           absl::FunctionRef<void(std::size_t, Slot)> before_change,
                           const ForEachWorker& for_each_worker) {
  constexpr std::size_t kChangesWorthSharing = 32;
  std::size_t all = 0;
  for (const StepLog* log : changes) all += log->size();
  const bool is_long = all >= kChangesWorthSharing;
  for_each_worker(is_long, [&](std::size_t worker) {
    record(worker, *changes[worker], [&](Slot slot) { before_change(worker, slot); });
  });
  if (!has_recorded_all()) return false;
  for_each_worker(is_long, [&](std::size_t worker) { check(worker, *changes[worker]); });
  if (std::ranges::any_of(workers_, &OfWorker::has_doubt)) return false;
  for (const OfWorker& worker : workers_) {
    if (worker.tally.changes > 0)
      network_.note_change(network_.size() + worker.tally.joined.size());
  }
  std::erase_if(principals_, [this](Slot slot) { return !was_always_principal(slot); });
  find_principals();
  return principals_.size() > standard_.r;
}

// Two more than Invariant needs, so that any one of them may fail.
void ParallelChecker::find_principals() {
  constexpr std::size_t kTriesForEach = 64;
  const std::size_t wanted = standard_.r + 3;
  for (std::size_t tries = kTriesForEach * wanted; tries > 0 && principals_.size() < wanted;
       --tries) {
    const Slot slot = std::exchange(next_candidate_, (next_candidate_ + 1) % directory_.size());
    if (std::ranges::count(principals_, slot) == 0 && was_always_principal(slot))
      principals_.push_back(slot);
  }
}

bool ParallelChecker::was_always_principal(Slot slot) const {
  const Id node = directory_.id(slot);
  const auto has_skipped = [&](Slot other) {
    return history_.was_ever(other, [&](const NodeView<Id>& view) {
      return skips(directory_.id(other), view.succ, node);
    });
  };
  return reach_[slot] != 0 &&
         !history_.was_ever(slot, [](const NodeView<Id>& view) { return !view.live; }) &&
         !any_that_may_have_reached(slot, has_skipped);
}

bool ParallelChecker::is_principal(Slot member) const {
  return !any_reaching(member, [&](Slot other) {
    return skips(directory_.id(other), history_.latest(other).succ, directory_.id(member));
  });
}

bool ParallelChecker::may_fail(Slot member) const {
  const Id victim = directory_.id(member);
  // A list's entries lie just after its owner.
  const auto is_other_member = [&](Slot slot, Id id) {
    for (Slot left = reach_[slot]; left > 0 && directory_.id(slot) != id; --left)
      slot = slot + 1 == directory_.size() ? 0 : slot + 1;
    return directory_.id(slot) == id && slot != member && reach_[slot] != 0;
  };
  const auto depends = [&](Slot other) {
    const History::Version lister = history_.current(other);
    const std::span<const Id> succ = lister.view().succ;
    const auto learned = succ.first(succ.size() - std::min(lister.padding(), succ.size()));
    return lists(succ, victim) &&
           std::ranges::none_of(learned, [&](Id id) { return is_other_member(other, id); });
  };
  return principals_.size() > standard_.r + 2 && !any_reaching(member, depends);
}

void ParallelChecker::prefetch(Slot slot) const {
  constexpr Slot kUsualListers = 4;
  const Slot first = slot - std::min(slot, kUsualListers);
  for (Slot near = first; near <= slot; ++near) history_.prefetch(near);
  chord::prefetch(&directory_.ids()[first], 128);
  chord::prefetch(&reach_[slot - std::min<Slot>(slot, longest_reach_)], 192);
}

void ParallelChecker::will_fail(Slot member) {
  reach_[member] = 0;
  network_.note_change(network_.size() - 1);
  if (std::erase(principals_, member) > 0) find_principals();
}

}  // namespace chord
