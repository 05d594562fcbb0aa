#pragma once

#include "explore/referee.h"
#include "explore/scope.h"
#include "explore/snapshot.h"
#include "protocol/private_seams.h"

namespace chord::explore {

// What World is to a scenario: it gives inputs to real nodes, carries their messages and judges
// their steps. But all that it knows is in one Snapshot. One thread at a time.
class Board final : private Effects {
 public:
  Board(const Scope& scope, const Variant& variant);

  [[nodiscard]] Snapshot start() const;
  void load(const Snapshot& snapshot);

  // A local input: kStabilize or a chore.
  void begin(Id id, Kind kind);
  void begin_join(Id id, Id new_prdc);
  void begin_rectify(Id id, Id notifier);
  void fail(Id id);
  void deliver_query(Id asker);
  void deliver_response(Id asker);
  // As far as it can go: a peer in mid-step may hold the query.
  void complete_step(Id asker);

  [[nodiscard]] const Snapshot& snapshot() const { return now_; }
  [[nodiscard]] const NodeRecord& node(Id id) const { return now_.nodes[id]; }
  // Since load: a wrong step, a broken property or a circular wait.
  [[nodiscard]] bool has_fault() const { return has_fault_; }
  [[nodiscard]] bool is_original() const { return chord::is_original(*protocol_.variant); }
  Referee& referee() { return referee_; }

 private:
  void give(Id id, const Message& input);
  void give_query(Id asker);
  void foresee_answered();
  void blank_unused_fields(Id asker);
  [[nodiscard]] NodeRecord outcome_of_response(Id asker) const;
  [[nodiscard]] Message response_to(Id asker, ListBuffer& buffer) const;
  [[nodiscard]] bool waits_for_itself(Id asker) const;
  [[nodiscard]] IdSet gap_after(Id id, Id head) const;
  void send(const Message& message) override;
  void step(const TimedStep& timed) override;

  Scope scope_;
  Protocol protocol_;
  Referee referee_;
  Snapshot now_;
  IdSet just_answered_ = 0;
  bool has_fault_ = false;
};

}  // namespace chord::explore
