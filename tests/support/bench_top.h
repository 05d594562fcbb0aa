#pragma once

#include <deque>
#include <map>
#include <utility>
#include <vector>

#include "protocols/ring/node.h"
#include "support/networks.h"

namespace chord::test {

// Nodes with nothing between them but a list of messages, which a test delivers by hand.
class BenchTop final : private Effects {
 public:
  struct Letter {
    Message message;
    std::vector<Id> succ;
  };
  struct Taken {
    Op op;
    Id node;
    Id peer;
    State state;
    LamportTime at;
  };

  BenchTop(const Ring& ring, std::size_t r, IdSpace space = {6}) : protocol_{space, r, &variant_} {
    for (const auto& [id, state] : ring) nodes_.emplace(id, Node(id, state));
  }

  Node& node(Id id) { return nodes_.try_emplace(id, id).first->second; }

  void input(Id to, const Message& message) { node(to).handle(message, turn()); }
  void begin(Id id) { input(id, {.kind = Kind::kStabilize}); }
  void begin_join(Id id, Id via) { input(id, {.kind = Kind::kJoin, .from = via}); }
  void fail(Id id) { input(id, {.kind = Kind::kFail}); }

  [[nodiscard]] bool has(Kind kind, Id to) const {
    return std::any_of(mail.begin(), mail.end(), [&](const Letter& l) {
      return l.message.kind == kind && l.message.to == to;
    });
  }

  // The oldest such message. A lost query is handed over as its timeout.
  Letter take(Kind kind, Id to) {
    for (auto letter = mail.begin(); letter != mail.end(); ++letter) {
      if (letter->message.kind != kind || letter->message.to != to) continue;
      Letter taken = *letter;
      mail.erase(letter);
      if (kind == Kind::kLost) taken.message.kind = Kind::kTimeout;
      return taken;
    }
    throw std::logic_error("no such message");
  }

  void deliver(Letter letter) {
    letter.message.succ = letter.succ;
    input(letter.message.to, letter.message);
  }
  void deliver(Kind kind, Id to) { deliver(take(kind, to)); }
  void foresee(Letter letter) {
    letter.message.succ = letter.succ;
    node(letter.message.to).foresee(letter.message, turn());
  }

  // Delivers the node's query and whatever comes of it.
  void finish_step(Id id) {
    const Query* query = node(id).query();
    if (query == nullptr) return;
    deliver(has(Kind::kPing, query->peer) ? Kind::kPing : Kind::kQuery, query->peer);
    for (const Kind outcome : {Kind::kReply, Kind::kBusy, Kind::kLost}) {
      if (has(outcome, id)) return deliver(outcome, id);
    }
  }

  [[nodiscard]] Ring ring() const {
    Ring members;
    for (const auto& [id, each] : nodes_) {
      if (each.last_state() != nullptr) members[id] = *each.last_state();
    }
    return members;
  }

  std::deque<Letter> mail;
  std::vector<Taken> steps;

 private:
  Turn turn() { return {protocol_, now_ += 2, *this}; }
  void send(const Message& message) override {
    mail.push_back({message, {message.succ.begin(), message.succ.end()}});
  }
  void step(const TimedStep& timed) override {
    steps.push_back(
        {timed.step.op, timed.step.node, timed.step.peer, timed.step.state(), timed.at});
  }

  Variant variant_;
  Protocol protocol_;
  std::map<Id, Node> nodes_;
  LamportTime now_ = 0;
};

}  // namespace chord::test
