#pragma once

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "node/chord/simulator.h"
#include "support/networks.h"

namespace chord::test {

// A base of BenchTop, so that it is there before the simulator.
struct StepCollector : ChordObserver {
  struct Taken {
    Op op;
    Id node;
    Id peer;
    State state;
    LamportTime at;
  };

  void on_step(const ring::TimedStep& timed) override {
    steps.push_back(
        {timed.step.op, timed.step.node, timed.step.peer, timed.step.state(), timed.at});
  }

  Variant correct;
  std::vector<Taken> steps;
};

// Correct nodes on the simulator, with no checker. A test delivers their messages by hand.
class BenchTop final : public StepCollector, public ChordSimulator {
 public:
  BenchTop(const Ring& members, std::size_t r, IdSpace space = {6})
      : ChordSimulator({correct, space.bits, r}, *this) {
    for (const auto& [id, state] : members)
      node(id) = {.phase = ring::Node::Defined{}, .state = state};
  }

  ring::Node& node(Id id) { return machine(id).node.ring; }

  void begin(Id id) { begin_step(id, Op::kStabilizeFromSuccessor); }
  void begin_join(Id id, Id via) { command(id, Chord::kBeginJoin, via); }
  void fail(Id id) { give(id, {.type = InputType::kFail}); }
  void notify(Id id, const ring::Notify& notification) {
    const Message message = notification;
    give(id, {.type = InputType::kOneWay}, notification.notifier, &message);
  }

  // The oldest of its kind on the way to a node, or null.
  template <class Body>
  const Mail* mail_to(Id to) {
    for (const std::vector<Mail>* box : {&machine(to).mail, &machine(to).answers}) {
      for (const Mail& mail : *box) {
        if (carries_message(mail.input.type) && std::holds_alternative<Body>(mail.message))
          return &mail;
      }
    }
    return nullptr;
  }
  template <class Body>
  bool has(Id to) {
    return mail_to<Body>(to) != nullptr;
  }
  template <class Body>
  const Mail& expect(Id to) {
    if (const Mail* mail = mail_to<Body>(to)) return *mail;
    throw std::logic_error("no such message");
  }
  template <class Body>
  void hand_over(Id to) {
    deliver(to, expect<Body>(to));
  }

  [[nodiscard]] Ring ring() const {
    Ring members;
    for (const auto& [id, each] : machines()) {
      if (const State* state = each.node.ring.last_state()) members[id] = *state;
    }
    return members;
  }
};

}  // namespace chord::test
