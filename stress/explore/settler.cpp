#include "explore/settler.h"

#include <algorithm>

namespace chord::explore {

bool Settler::never_settles(const Snapshot& from) {
  board_.load(from);
  clear_the_air();
  trail_.clear();
  for (Snapshot start = round_start(); slot_for(start) != start; start = round_start()) {
    if (board_.has_fault()) return false;
    if (std::ranges::find(trail_, start) != trail_.end()) return true;
    trail_.push_back(start);
    const bool was_ideal = board_.referee().is_ideal(start);
    const bool kept_ideal = fair_round_keeps_ideal();
    if (board_.has_fault()) return false;
    if (was_ideal && !kept_ideal) return true;
    if (was_ideal && is_at_rest() && round_start() == start) break;
  }
  for (const Snapshot& snapshot : trail_) slot_for(snapshot) = snapshot;
  return false;
}

Snapshot& Settler::slot_for(const Snapshot& snapshot) {
  return settled_[hash_of(std::span<const NodeRecord>(snapshot.nodes).first(scope_.ids)) %
                  kSettled];
}

// Leaves out what no round looks at.
Snapshot Settler::round_start() const {
  Snapshot start{.nodes = board_.snapshot().nodes};
  for (NodeRecord& node : start.nodes) {
    node.lookups = 0;
    node.age = node.age == 0 ? 0 : 1;
  }
  return start;
}

bool Settler::is_at_rest() const {
  return std::ranges::all_of(board_.snapshot().nodes, [](const NodeRecord& node) {
    return node.phase == (node.is_member() ? Phase::kDefined : Phase::kOutside) && node.age == 0 &&
           node.notifiers == 0;
  });
}

void Settler::clear_the_air() {
  // Each pass ends a step or has a query held, and no new step begins.
  for (bool busy = true; busy;) {
    busy = false;
    for (Id id = 0; id < scope_.ids; ++id) {
      if (board_.node(id).wire != Wire::kQuery && !board_.node(id).has_response()) continue;
      board_.complete_step(id);
      busy = true;
    }
  }
  for (Id id = 0; id < scope_.ids; ++id) {
    for (Id notifier = 0; notifier < scope_.ids; ++notifier) rectify(id, notifier);
  }
}

// Plays the whole round, whatever the answer.
bool Settler::fair_round_keeps_ideal() {
  bool ideal = true;
  const auto run = [&](Id id, Kind kind) {
    run_operation(id, kind);
    ideal = ideal && board_.referee().is_ideal(board_.snapshot());
  };
  for (Id id = 0; id < scope_.ids; ++id) {
    if (!board_.node(id).is_member()) continue;
    run(id, Kind::kStabilize);
    if (!board_.is_original()) continue;
    for (const Kind chore : {Kind::kUpdate, Kind::kReconcile, Kind::kFlush}) run(id, chore);
  }
  return ideal;
}

void Settler::run_operation(Id id, Kind kind) {
  // With no live successor the operation would never end.
  const std::size_t max_steps = 2 * scope_.r + kMaxIds;
  const NodeRecord& node = board_.node(id);
  for (std::size_t steps = 0; steps < max_steps && node.phase == Phase::kDefined; ++steps) {
    board_.begin(id, kind);
    board_.complete_step(id);
    if (node.age == 0) return rectify(head_of(node.succ), id);
  }
}

void Settler::rectify(Id id, Id notifier) {
  if (!has(board_.node(id).notifiers, notifier) || board_.node(id).phase != Phase::kDefined) return;
  board_.begin_rectify(id, notifier);
  board_.complete_step(id);
}

}  // namespace chord::explore
