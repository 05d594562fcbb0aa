// The moves of a search. Each is one command of a scenario.
#pragma once

#include <cstddef>
#include <vector>

#include "builtin/scenario/scenario.h"
#include "explore/snapshot_simulator.h"

namespace chord::explore {

struct Move {
  Verb verb = Verb::kSettle;
  Id node = 0;
  // newPrdc of a join, or the notifier of a rectify.
  Id peer = 0;
};

// A node may be notified by each identifier, take a step, do three extra operations, or fail.
constexpr std::size_t most_moves(const Scope& scope) { return scope.ids * (scope.ids + 5); }

Instruction instruction_for(const Move& move, const Scope& scope);

// Lists and makes moves. One thread at a time.
class Mover {
 public:
  Mover(const Scope& scope, Detail detail, SnapshotSimulator& simulator)
      : scope_(scope), detail_(detail), simulator_(simulator) {}

  // Valid until the next call.
  const std::vector<Move>& moves_from(const Snapshot& from);
  // The next state, or nothing if the move meets a fault.
  std::optional<Snapshot> make(const Snapshot& from, const Move& move);

 private:
  [[nodiscard]] bool may_change(const Snapshot& from) const;
  void add_joins(const Snapshot& from, Id id);
  void add_steps(const NodeRecord& node, Id id);
  void perform(const Move& move);

  Scope scope_;
  Detail detail_;
  SnapshotSimulator& simulator_;
  std::vector<Move> moves_;
};

}  // namespace chord::explore
