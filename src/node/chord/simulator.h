// Chord on the simulator, and the commands of a scenario in terms of its messages.
#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "node/chord/chord.h"
#include "sim/simulator.h"

namespace chord {

class ChordObserver {
 public:
  virtual void on_step(const ring::TimedStep& /*step*/) {}
  virtual void on_incident(ring::Incident /*incident*/) {}
  virtual void on_action(Id /*node*/, const ring::Action& /*action*/) {}
  // Of Chord::kLookUp. The results of other lookups are notes.
  virtual void on_lookup(Id /*node*/, const lookup::Result& /*result*/) {}
  virtual void on_suspicion(Id /*peer*/) {}
  virtual void on_bootstrap(const bootstrap::Action& /*action*/) {}
  virtual void on_note(const Chord::Note& /*note*/) {}
  virtual bool carries(Id /*from*/, Id /*to*/, InputType /*type*/,
                       const Chord::Message* /*message*/) {
    return true;
  }

  void on(Id /*node*/, const ring::TimedStep& step) { on_step(step); }
  void on(Id /*node*/, ring::Incident incident) { on_incident(incident); }
  void on(Id node, const ring::Action& action) { on_action(node, action); }
  void on(Id node, const lookup::Result& result) {
    result.purpose == lookup::Purpose::kKey ? on_lookup(node, result) : on_note(result);
  }
  void on(Id /*node*/, const lookup::Suspicion& suspicion) { on_suspicion(suspicion.peer); }
  void on(Id /*node*/, const bootstrap::Action& action) { on_bootstrap(action); }
  // Observations that are no notes matter only to a run on the engine.
  template <class Observation>
  void on(Id /*node*/, const Observation& observation) {
    if constexpr (std::is_constructible_v<Chord::Note, Observation>) on_note(observation);
  }

  virtual ~ChordObserver() = default;
};

extern template class Simulator<Chord, ChordObserver>;

// A node has one query at a time, so a message is named by the node that asked. The callers see
// that a command is possible before they give it.
class ChordSimulator : public Simulator<Chord, ChordObserver> {
 public:
  using Simulator::Simulator;

  // Null for an identifier that has played no part.
  [[nodiscard]] const ring::Node* ring_node(Id id) const {
    const Machine* own = find(id);
    return own == nullptr ? nullptr : &own->node.ring;
  }
  [[nodiscard]] const Chord::Node* node_of(Id id) const {
    const Machine* own = find(id);
    return own == nullptr ? nullptr : &own->node;
  }
  // Each returns null if no such message is in flight.
  [[nodiscard]] const Mail* query_of(Id asker) const;
  [[nodiscard]] const Mail* response_to(Id asker) const;
  [[nodiscard]] const Mail* notification(Id id, Id notifier) const;
  // (receiver, notifier), once for each notification, in order.
  [[nodiscard]] std::vector<std::pair<Id, Id>> notifications() const;
  // Describes the cycle of waits that the node is on; empty if it is on none.
  [[nodiscard]] std::string circular_wait_of(Id asker) const;

  void command(Id id, Chord::Command kind, std::uint64_t value = 0) {
    give(id, {InputType::kCommand, kind, 0, value});
  }
  void begin_step(Id id, Op op) { command(id, Chord::kBeginStep, static_cast<std::uint64_t>(op)); }
  // Consumes the newest notification from `notifier`, or makes one up if there is none.
  void begin_rectify(Id id, Id notifier);
  void lose_notifications(Id id, Id notifier);
  void deliver_query(Id asker);
  void deliver_response(Id asker) { deliver(asker, *response_to(asker)); }
  // Delivers the step's query and its response, unless a peer in mid-step holds the query.
  void complete_step(Id asker);

  // Takes steps until the operation is complete, then the successor's rectify. Returns false if the
  // operation cannot be completed.
  bool run_operation(Id id, Op op);
  // Lets every query, response and notification arrive.
  void deliver_all();
  // The members, which are sorted, run each of their operations in turn. `after(id, completed)` is
  // called after each.
  void fair_round(std::span<const Id> members, absl::FunctionRef<void(Id, bool)> after);
  // Lets the mail of every layer arrive, and all that comes of it. False if that never ends.
  bool come_to_rest();
  // For a protocol that heals: all mail arrives, and each member stabilizes, audits and probes.
  void healing_round(std::span<const Id> members);
  // See healing::describe_disconnection.
  [[nodiscard]] std::string disconnection_of(std::span<const Id> members) const;

  // Called with a description of each wait that closes a cycle.
  std::function<void(std::string)> on_deadlock;

 private:
  void rectify_if_notified(Id id, Id notifier);
};

}  // namespace chord
