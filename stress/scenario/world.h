#pragma once

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>
#include <absl/container/node_hash_map.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "check/judge.h"
#include "protocol/letter.h"
#include "protocol/node.h"
#include "scenario/scenario.h"

namespace chord {

// Sees what happens in a World.
class Spectator {
 public:
  // From Player::play_all, before the command is played.
  virtual void on_instruction(const Instruction& /*instruction*/) {}
  // `before` is the node's state before the step, if it had one. `matters` is false for a step
  // that changed nothing and ended its operation.
  virtual void on_step(const Step& step, const std::optional<State>& before, bool matters) = 0;
  // A message other than a reply, which shows as its step.
  virtual void on_message(const Message& /*message*/) {}
  virtual void on_remark(const std::string& /*remark*/) {}

 protected:
  ~Spectator() = default;
};

// Real nodes on one thread, where every message waits until it is told to arrive. Each step is
// judged at the instant of its answer. The callers see that a move is possible before making it.
class World final : private Effects {
 public:
  World(const Protocol& protocol, const Standard& standard, std::vector<Member> start,
        Spectator* spectator);

  // A local input: kJoin, kFail, kStabilize or a chore.
  void give(Id id, const Message& input);
  // Uses up the newest notification that has_notification speaks of.
  void notify(Id id, Id from);
  void lose_notifications(Id id, Id from) { notifications_.erase({id, from}); }
  void deliver_query(Id asker);
  void deliver_response(Id asker);
  void time_out(Id asker);

  // Null for an identifier that has played no part.
  [[nodiscard]] const Node* node(Id id) const;
  [[nodiscard]] bool has_query(Id asker) const { return queries_.contains(asker); }
  [[nodiscard]] bool has_response(Id asker) const { return responses_.contains(asker); }
  [[nodiscard]] bool has_notification(Id id, Id from) const;
  // (receiver, sender), once for each notification.
  [[nodiscard]] std::vector<std::pair<Id, Id>> notifications() const;
  // Nodes with a query or a response on its way.
  [[nodiscard]] std::vector<Id> askers() const;
  [[nodiscard]] bool is_deadlocked() const;
  // Has there been a state in which a lookup for `id` would end at `new_prdc`?
  [[nodiscard]] bool lookup_could_return(Id id, Id new_prdc) const;

  // Steps that changed the state.
  [[nodiscard]] std::uint64_t changes() const { return changes_; }
  Judge<Id>& judge() { return judge_; }
  [[nodiscard]] const Judge<Id>& judge() const { return judge_; }

 private:
  Node& machine(Id id);
  Turn next_turn() { return {protocol_, now_ += 2, *this}; }
  void send(const Message& message) override;
  void step(const TimedStep& timed) override;
  void note(Incident incident) override;

  Protocol protocol_;
  Spectator* spectator_;
  Judge<Id> judge_;
  absl::node_hash_map<Id, Node> nodes_;
  // By asker. A node has one query at a time, and those of an earlier life can do nothing.
  absl::btree_map<Id, Letter> queries_;
  absl::btree_map<Id, Letter> responses_;
  // (receiver, sender) to the notifications' tokens.
  absl::btree_map<std::pair<Id, Id>, std::vector<Moment>> notifications_;
  // Every (member, successor) there has been.
  absl::btree_set<std::pair<Id, Id>> heads_;
  std::vector<Id> just_answered_;
  Moment now_ = 0;
  std::uint64_t changes_ = 0;
};

}  // namespace chord
