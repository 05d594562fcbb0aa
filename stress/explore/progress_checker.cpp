#include "explore/progress_checker.h"

#include <algorithm>

namespace chord::explore {

namespace {

bool is_at_rest(const Snapshot& snapshot) {
  return std::ranges::all_of(snapshot.nodes, [](const NodeRecord& node) {
    return node.phase == (node.is_member() ? Phase::kDefined : Phase::kOutside) && node.age == 0 &&
           node.notifiers == 0;
  });
}

}  // namespace

bool ProgressChecker::never_settles(const Snapshot& from) {
  simulator_.load(from);
  simulator_.nodes().deliver_all();
  trail_.clear();
  for (Snapshot start = round_start(); slot_for(start) != start; start = round_start()) {
    if (simulator_.has_fault()) return false;
    if (std::ranges::find(trail_, start) != trail_.end()) return true;
    trail_.push_back(start);
    const bool was_ideal = simulator_.checker().is_ideal(start);
    const bool kept_ideal = fair_round_keeps_ideal();
    if (simulator_.has_fault()) return false;
    if (was_ideal && !kept_ideal) return true;
    if (was_ideal && is_at_rest(start) && round_start() == start) break;
  }
  for (const Snapshot& snapshot : trail_) slot_for(snapshot) = snapshot;
  return false;
}

Snapshot& ProgressChecker::slot_for(const Snapshot& snapshot) {
  return settled_[hash_of(std::span<const NodeRecord>(snapshot.nodes).first(scope_.ids)) %
                  kSettled];
}

// Leaves out what no round looks at.
Snapshot ProgressChecker::round_start() {
  Snapshot start{.nodes = simulator_.save().nodes};
  for (NodeRecord& node : start.nodes) {
    node.lookups = 0;
    node.age = node.age == 0 ? 0 : 1;
  }
  return start;
}

// Plays the whole round, and returns whether the ring was Ideal after each operation.
bool ProgressChecker::fair_round_keeps_ideal() {
  const Snapshot& now = simulator_.checked_state();
  absl::InlinedVector<Id, kMaxIds> members;
  for (Id id = 0; id < scope_.ids; ++id) {
    if (now.nodes[id].is_member()) members.push_back(id);
  }
  bool ideal = true;
  simulator_.nodes().fair_round(members, [&](Id /*id*/, bool /*completed*/) {
    ideal = ideal && simulator_.checker().is_ideal(now);
  });
  return ideal;
}

}  // namespace chord::explore
