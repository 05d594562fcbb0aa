#pragma once

#include <array>

#include "explore/scope.h"
#include "explore/snapshot.h"
#include "explore/snapshot_checker.h"
#include "node/chord/simulator.h"

namespace chord::explore {

// Loads a Snapshot into the simulator, checks the steps that are taken there, and saves the result.
// One thread at a time.
class SnapshotSimulator final : private ChordObserver {
 public:
  SnapshotSimulator(const Scope& scope, const Variant& variant);
  SnapshotSimulator(const SnapshotSimulator&) = delete;
  SnapshotSimulator& operator=(const SnapshotSimulator&) = delete;

  [[nodiscard]] Snapshot start() const;
  void load(const Snapshot& snapshot);
  ChordSimulator& nodes() { return simulator_; }
  // Returns the present state. The simulator may go on from it without another load().
  const Snapshot& save();

  // Only the specification's fields of the result are up to date.
  [[nodiscard]] const Snapshot& checked_state() const { return now_; }
  // Whether a step was wrong, a property broke or a circular wait closed since load().
  [[nodiscard]] bool has_fault() const { return has_fault_; }
  SnapshotChecker& checker() { return checker_; }

 private:
  void load_query(Id asker);
  void save_query(Id asker);
  void blank_unused_fields(Id asker);
  [[nodiscard]] NodeRecord outcome_of_reply(Id asker);
  [[nodiscard]] IdSet gap_after(Id id, Id head) const;

  void on_step(const ring::TimedStep& timed) override;
  void on_action(Id node, const ring::Action& action) override;
  bool carries(Id from, Id to, InputType type, const Chord::Message* message) override;

  Scope scope_;
  SnapshotChecker checker_;
  ChordSimulator simulator_;
  std::array<ChordSimulator::Machine*, kMaxIds> machines_{};
  // A second simulator, with no observer, for trying out replies.
  ChordObserver nobody_;
  ChordSimulator scratch_;
  Snapshot now_;
  IdSet just_answered_ = 0;
  bool has_fault_ = false;
};

}  // namespace chord::explore
