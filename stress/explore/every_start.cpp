#include "explore/every_start.h"

#include <algorithm>
#include <numeric>

#include "builtin/scenario/interpreter.h"
#include "engine/worker_pool.h"
#include "node/healing/connectivity.h"
#include "node/ring/ideal_ring.h"

namespace chord::explore {
namespace {

std::uint64_t states_of_a_node(const Scope& scope) {
  std::uint64_t pointers = 1;
  for (std::size_t i = 0; i <= scope.r; ++i) pointers *= scope.ids;
  return 1 + pointers;
}

std::vector<Member> start_numbered(std::uint64_t number, const Scope& scope) {
  std::vector<Member> members;
  for (Id id = 0; id < scope.ids; ++id, number /= states_of_a_node(scope)) {
    std::uint64_t pointers = number % states_of_a_node(scope);
    if (pointers-- == 0) continue;
    Member& member = members.emplace_back();
    member.id = id;
    member.state.prdc = pointers % scope.ids;
    while (member.state.succ.size() < scope.r)
      member.state.succ.push_back((pointers /= scope.ids) % scope.ids);
  }
  return members;
}

bool is_connected(const std::vector<Member>& members) {
  const auto pointers_of = [&](Id id) {
    const State& state = std::ranges::find(members, id, &Member::id)->state;
    std::vector<Id> pointers(state.succ.begin(), state.succ.end());
    pointers.push_back(*state.prdc);
    return pointers;
  };
  return !members.empty() && healing::describe_disconnection(ids_of(members), pointers_of).empty();
}

class EveryStart final : public WorkerPool::Job {
 public:
  EveryStart(const Scope& scope, const Variant& variant, const Resources& resources)
      : scope_(scope), variant_(variant), resources_(resources) {}

  bool at_safepoint(WorkerPool::EpochSchedule& next) override {
    constexpr std::uint64_t kStartsPerThread = 256;
    for (Slot& slot : slots_) {
      result.tally.checked = result.tally.states += slot.is_connected ? 1 : 0;
      if (!result.counterexample) result.counterexample = std::move(slot.counterexample);
    }
    first_ += slots_.size();
    if (resources_.on_progress) resources_.on_progress(result.tally);
    if (result.counterexample) result.ending = Ending::kFault;
    if (result.counterexample || first_ == count_starts(scope_)) return false;
    if (resources_.stop_requests != nullptr && resources_.stop_requests->load() > 0) {
      result.ending = Ending::kStopped;
      return false;
    }
    slots_.assign(std::min(kStartsPerThread * resources_.threads, count_starts(scope_) - first_),
                  {});
    next_slot_.store(0, std::memory_order_relaxed);
    next.workers.resize(resources_.threads);
    std::iota(next.workers.begin(), next.workers.end(), std::size_t{0});
    return true;
  }

  void work(std::size_t /*worker*/) override {
    // Relaxed: the counter only shares out the slots, and the WorkerPool orders what is in them.
    for (std::size_t i = 0;
         (i = next_slot_.fetch_add(1, std::memory_order_relaxed)) < slots_.size();)
      try_start(start_numbered(first_ + i, scope_), slots_[i]);
  }

  Exploration result;

 private:
  struct Slot {
    bool is_connected = false;
    std::optional<Counterexample> counterexample;
  };

  void try_start(const std::vector<Member>& members, Slot& slot) const {
    slot.is_connected = is_connected(members);
    if (!slot.is_connected) return;
    // `settle` begins with the first member anyway.
    for (const Member& first : members) {
      Scenario scenario{
          .bits = scope_.bits(), .r = scope_.r, .protocol = variant_.name(), .nodes = members};
      if (&first != &members.front()) scenario.instructions.push_back({Verb::kStabilize, first.id});
      scenario.instructions.push_back({.verb = Verb::kSettle});
      Interpreter interpreter(scenario, variant_);
      interpreter.play_all(scenario, "").IgnoreError();
      if (!interpreter.has_fault()) continue;
      slot.counterexample = {std::move(scenario), *interpreter.fault()};
      return;
    }
  }

  Scope scope_;
  const Variant& variant_;
  const Resources& resources_;
  // The epoch's starts, from this number on.
  std::uint64_t first_ = 0;
  std::vector<Slot> slots_;
  std::atomic<std::size_t> next_slot_{0};
};

}  // namespace

std::uint64_t count_starts(const Scope& scope) {
  std::uint64_t starts = 1;
  for (std::size_t i = 0; i < scope.ids && starts <= kMaxStarts; ++i)
    starts *= states_of_a_node(scope);
  return starts;
}

absl::StatusOr<Exploration> try_every_start(const Scope& scope, const Variant& variant,
                                            const Resources& resources) {
  EveryStart job(scope, variant, resources);
  if (const absl::Status status = WorkerPool(resources.threads, job).run(); !status.ok())
    return status;
  return std::move(job.result);
}

}  // namespace chord::explore
