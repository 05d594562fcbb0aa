// What a Node does with each input.
#pragma once

#include <algorithm>
#include <array>
#include <tuple>

#include "protocol/chores.h"
#include "protocol/local_monitor.h"
#include "protocol/node.h"
#include "protocol/private_seams.h"

namespace chord {

// A copy that needs no allocation, to tell afterwards whether a step changed anything.
class StateBefore {
 public:
  explicit StateBefore(const State& state) : prdc_(state.prdc), size_(state.succ.size()) {
    const Id* list = state.succ.data();
    for (std::size_t i = 0; i < size_; ++i) succ_[i] = list[i];
  }

  [[nodiscard]] bool same_as(const State& state) const {
    if (prdc_ != state.prdc || size_ != state.succ.size()) return false;
    const Id* list = state.succ.data();
    Id difference = 0;
    for (std::size_t i = 0; i < size_; ++i) difference |= succ_[i] ^ list[i];
    return difference == 0;
  }

 private:
  std::optional<Id> prdc_;
  std::size_t size_;
  std::array<Id, kMaxSuccessors> succ_;
};

constexpr bool reads_state(Op op) {
  return op != Op::kRectify && op != Op::kUpdate && op != Op::kFlush;
}

template <class AnyEffects>
void Node::handle_inline(const Message& input, const TurnWith<AnyEffects>& turn) {
  memory_.clock = turn.now;
  switch (input.kind) {
    case Kind::kQuery:
    case Kind::kPing: return on_query(input, turn);
    case Kind::kReply:
    case Kind::kTimeout:
      if (!awaits(input.token)) return;
      return is_undefined() ? finish_step(input, turn) : finish_join(input, turn);
    case Kind::kBusy:
      if (awaits(input.token)) on_refusal(turn);
      return;
    case Kind::kNotify: return begin_rectify(input, turn);
    case Kind::kJoin: return begin_join(input.from, turn);
    case Kind::kFail: return fail(turn);
    case Kind::kStabilize: return begin_step(Op::kStabilizeFromSuccessor, turn);
    case Kind::kReconcile: return begin_step(Op::kReconcile, turn);
    case Kind::kUpdate: return begin_step(Op::kUpdate, turn);
    case Kind::kFlush: return begin_step(Op::kFlush, turn);
    case Kind::kResend: return resend(turn);
    case Kind::kRemind:
      for (const HeldQuery& query : memory_.held) respond(Kind::kPending, query, turn);
      return;
    case Kind::kPending:
    case Kind::kLost: return;  // These concern the timer, which the runtime owns.
  }
}

void Node::resend(const auto& turn) {
  Query* query = std::get_if<Undefined>(&memory_.phase);
  if (query == nullptr) query = std::get_if<Joining>(&memory_.phase);
  if (query == nullptr) return;
  query->token = turn.now;
  ask(*query, turn);
}

void Node::begin_join(Id new_prdc, const auto& turn) {
  if (!is_outside()) return;
  const Query query{.peer = new_prdc, .token = turn.now, .op = Op::kJoin};
  memory_.phase = Joining{query};
  ask(query, turn);
}

void Node::begin_step(Op op, const auto& turn) {
  if (!is_defined() || has_given_up(turn.protocol)) return;
  Operation& operation = memory_.operation;
  if (operation.age == 0) operation = {.age = turn.now, .next = op};
  const Variant& variant = *turn.protocol.variant;
  Id peer = operation.next == Op::kStabilizeFromPredecessor ? operation.new_succ
                                                            : memory_.state.succ.front();
  if (is_chore(operation.next)) {
    const std::optional<Id> chosen =
        PrivateSeams::chores(variant)->peer(operation.next, memory_.state);
    if (!chosen) return end_operation(operation.next, turn);
    peer = *chosen;
  }
  Query& query = memory_.phase.emplace<Undefined>();
  query.peer = peer;
  query.token = turn.now;
  query.op = operation.next;
  ask(query, turn);
  PrivateSeams::after_querying(variant, query.peer, turn.effects);
}

void Node::begin_rectify(const Message& notification, const auto& turn) {
  const bool for_earlier_life = notification.token < memory_.joined_at;
  if (!is_defined() || for_earlier_life) return;
  State& state = memory_.state;
  const Rectify choice = turn.protocol.variant->rectify(id(), state, notification.from);
  if (choice == Rectify::kAdoptIfPrdcIsDead && state.prdc) {
    const Query query{
        .peer = *state.prdc, .token = turn.now, .new_prdc = notification.from, .op = Op::kRectify};
    memory_.phase = Undefined{query};
    return ask(query, turn);
  }
  const bool changes = choice != Rectify::kKeep && state.prdc != notification.from;
  if (changes) state.prdc = notification.from;
  turn.effects.step(
      {{Op::kRectify, id(), notification.from, state.prdc, state.succ}, turn.now - 1, !changes});
}

void Node::fail(const auto& turn) {
  turn.effects.step({{Op::kFail, id(), id(), std::nullopt, {}}, turn.now - 1, false});
  memory_.phase = Outside{};
  memory_.operation = {};
  release_held(turn);
}

void Node::ask(const Query& query, const auto& turn) const {
  // A joiner has age zero, older than all: nobody waits on it, so it is always safe to hold.
  turn.effects.send({.kind = reads_state(query.op) ? Kind::kQuery : Kind::kPing,
                     .from = id(),
                     .to = query.peer,
                     .sent_at = turn.now,
                     .token = query.token,
                     .age = memory_.operation.age});
}

void Node::on_query(const Message& query, const auto& turn) {
  const HeldQuery asker{query.from, query.token, query.kind};
  switch (response_to(query, turn)) {
    case Response::kAnswer: return answer(asker, turn);
    case Response::kIgnore: return respond(Kind::kLost, asker, turn);
    case Response::kRefuse: return respond(Kind::kBusy, asker, turn);
    case Response::kHold:
      memory_.held.push_back(asker);
      turn.effects.note(Incident::kHeld);
      return respond(Kind::kPending, asker, turn);
  }
}

Response Node::response_to(const Message& query, const auto& turn) const {
  if (is_defined()) return Response::kAnswer;
  if (is_outside()) return Response::kIgnore;
  const Variant& variant = *turn.protocol.variant;
  PrivateSeams::before_responding(variant, id());
  const auto* undefined = std::get_if<Undefined>(&memory_.phase);
  if (undefined == nullptr) {
    const Response response = variant.while_joining();
    return response == Response::kAnswer ? Response::kRefuse : response;
  }
  // A node that lists itself is the one asking, so its step has not happened yet.
  if (query.kind == Kind::kPing || query.from == id()) return Response::kAnswer;
  // A ping is never held, so a wait for its sender cannot be part of a cycle.
  const bool may_wait =
      !reads_state(undefined->op) ||
      std::tie(query.age, query.from) < std::tie(memory_.operation.age, memory_.id);
  return variant.while_stabilizing(may_wait);
}

void Node::answer(const HeldQuery& query, const auto& turn) const {
  if (query.kind == Kind::kPing) return respond(Kind::kReply, query, turn);
  turn.effects.send({.kind = Kind::kReply,
                     .from = id(),
                     .to = query.from,
                     .sent_at = turn.now,
                     .token = query.token,
                     .prdc = memory_.state.prdc,
                     .succ = memory_.state.succ});
}

void Node::respond(Kind kind, const HeldQuery& query, const auto& turn) const {
  turn.effects.send(
      {.kind = kind, .from = id(), .to = query.from, .sent_at = turn.now, .token = query.token});
}

void Node::release_held(const auto& turn) {
  for (const HeldQuery& query : memory_.held) {
    if (is_outside()) {
      respond(Kind::kLost, query, turn);
    } else {
      answer(query, turn);
    }
  }
  memory_.held.clear();
}

void Node::on_refusal(const auto& turn) {
  const Query refused = *query();
  if (refused.op == Op::kJoin) {
    memory_.phase = Outside{};
    turn.effects.note(Incident::kJoinAborted);
  } else {
    memory_.phase = Defined{};
  }
  release_held(turn);
  if (refused.op != Op::kRectify) return turn.effects.schedule(When::kAfterRefusal);
  // The notification goes back into the node's own mailbox.
  turn.effects.send({.kind = Kind::kNotify,
                     .from = refused.new_prdc,
                     .to = id(),
                     .sent_at = turn.now,
                     .token = turn.now});
}

void Node::finish_join(const Message& input, const auto& turn) {
  const Query finished = *query();
  memory_.state.prdc.reset();
  memory_.state.succ.clear();
  if (input.kind == Kind::kReply &&
      turn.protocol.variant->join(self(turn), {input.from, input.prdc, input.succ})) {
    bound_list(turn);
    memory_.phase = Defined{};
    memory_.joined_at = input.sent_at;
    report(finished, input, false, turn);
    turn.effects.schedule(When::kNextPeriod);
  } else {
    memory_.phase = Outside{};
    turn.effects.note(Incident::kJoinAborted);
    turn.effects.schedule(When::kAfterRefusal);
  }
  release_held(turn);
}

void Node::finish_step(const Message& input, const auto& turn) {
  const Query finished = *query();
  const bool answered = input.kind == Kind::kReply;
  const Answer answer{input.from, input.prdc, input.succ};
  const StateBefore before(memory_.state);
  const bool continues = change_state(finished, answered ? &answer : nullptr, turn);
  bound_list(turn);
  memory_.phase = Defined{};
  const bool quiet = answered && !continues && finished.op != Op::kStabilizeFromPredecessor &&
                     before.same_as(memory_.state);
  report(finished, input, quiet, turn);
  release_held(turn);
  if (finished.op == Op::kRectify) return;
  if (answered) memory_.operation.head_seen_at = input.sent_at;
  if (has_given_up(turn.protocol)) {
    memory_.operation.age = 0;
    return turn.effects.schedule(When::kNextPeriod);
  }
  if (continues) return turn.effects.schedule(When::kAtOnce);
  end_operation(finished.op, turn);
}

// Returns true when the operation needs another step.
bool Node::change_state(const Query& query, const Answer* answer, const auto& turn) {
  const Variant& variant = *turn.protocol.variant;
  switch (query.op) {
    case Op::kStabilizeFromSuccessor: {
      if (answer == nullptr) {
        const bool again = variant.drop_dead_successor(self(turn));
        if (!again) return false;
        turn.effects.note(Incident::kPadded);
        ++memory_.operation.dead_heads;
        return true;
      }
      memory_.operation.dead_heads = 0;
      const std::optional<Id> new_succ = variant.stabilize_from_successor(self(turn), *answer);
      if (!new_succ) return false;
      memory_.operation.next = Op::kStabilizeFromPredecessor;
      memory_.operation.new_succ = *new_succ;
      return true;
    }
    case Op::kStabilizeFromPredecessor:
      if (answer != nullptr) variant.stabilize_from_predecessor(self(turn), *answer);
      return false;
    case Op::kRectify:
      if (answer == nullptr) memory_.state.prdc = query.new_prdc;
      return false;
    default: PrivateSeams::chores(variant)->finish(query.op, self(turn), answer); return false;
  }
}

void Node::end_operation(Op last_step, const auto& turn) {
  const Moment head_seen_at = memory_.operation.head_seen_at;
  memory_.operation = {};
  if (!is_chore(last_step)) {
    turn.effects.note(Incident::kStabilized);
    // Original Chord also ends a stabilize on a dead successor, and then has nobody to notify.
    if (head_seen_at != 0) {
      turn.effects.send({.kind = Kind::kNotify,
                         .from = id(),
                         .to = memory_.state.succ.front(),
                         .sent_at = turn.now,
                         .token = head_seen_at});
    }
  }
  turn.effects.schedule(When::kNextPeriod);
}

void Node::report(const Query& query, const Message& input, bool quiet, const auto& turn) const {
  const bool presumed = input.sent_at == 0;
  if (query.foreseen && !presumed) return;
  Silence silence = Silence::kNone;
  if (input.kind == Kind::kTimeout) silence = presumed ? Silence::kPresumed : Silence::kIgnored;
  Alarm alarm = Alarm::kNone;
  if (!quiet && query.op != Op::kRectify) {
    alarm = memory_.operation.dead_heads == turn.protocol.r
                ? Alarm::kNoLiveSuccessor
                : inspect_own_list(id(), memory_.state.succ);
  }
  const Id peer = query.op == Op::kRectify ? query.new_prdc : query.peer;
  turn.effects.step({{query.op, id(), peer, memory_.state.prdc, memory_.state.succ, silence, alarm},
                     presumed ? turn.now - 1 : input.sent_at,
                     quiet});
}

// Messages and logs have room for r entries, whatever a variant does.
void Node::bound_list(const auto& turn) {
  auto& succ = memory_.state.succ;
  if (succ.empty()) succ.push_back(id());
  if (succ.size() > turn.protocol.r) succ.resize(turn.protocol.r);
}

}  // namespace chord
