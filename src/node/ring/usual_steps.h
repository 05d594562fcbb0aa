// What a ring node does when a stabilize changes nothing and meets no other step. Each does just
// what node_inline.h would, for a protocol with no ExtraOperations, and returns to the code there
// as soon as the Variant does anything else.
#pragma once

#include "node/ring/node_inline.h"

namespace chord::ring {

// Whether the state fits a ShortReply.
inline bool is_short(const State& state) {
  return state.prdc && state.succ.size() == ShortReply::kLength;
}

inline ShortReply shortened(const State& state) {
  const Id* succ = state.succ.data();
  return {*state.prdc, {succ[0], succ[1], succ[2]}};
}

inline bool has_list(const State& state, Id first, Id second, Id third) {
  const Id* succ = state.succ.data();
  return succ[0] == first && succ[1] == second && succ[2] == third;
}

inline bool Node::is_usual() const {
  return is_defined() && operation.age == 0 && operation.dead_heads == 0;
}

void Node::begin_usual_stabilize(auto& context) {
  is_step_due = false;
  context.observe(OperationBegun{Op::kStabilizeFromSuccessor, 1});
  // The rest of an operation that is over is as that of a new one.
  operation.age = context.now();
  OpenQuery& query = phase.emplace<Undefined>();
  query.op = Op::kStabilizeFromSuccessor;
  query.peer = *state.succ.data();
  query.call = context.call(query.peer, Query{context.now()});
}

inline bool Node::is_usual_answer(CallId call, const ShortReply& reply) const {
  const auto* open = std::get_if<Undefined>(&phase);
  return open != nullptr && open->call == call && open->op == Op::kStabilizeFromSuccessor &&
         !open->previewed && operation.dead_heads == 0 && is_short(state) &&
         has_list(state, open->peer, reply.succ[0], reply.succ[1]);
}

void Node::finish_usual_stabilize(const ShortReply& reply, LamportTime at, auto& context) {
  constexpr Op kOp = Op::kStabilizeFromSuccessor;
  const Id head = std::get_if<Undefined>(&phase)->peer;
  const Id prdc = *state.prdc;
  const std::optional<Id> new_succ = config_of(context).variant->stabilize_from_successor(
      self(context), {head, reply.prdc, reply.succ});
  if (new_succ || !is_short(state) || *state.prdc != prdc ||
      !has_list(state, head, reply.succ[0], reply.succ[1]) || !deferred.empty() || is_step_due)
      [[unlikely]] {
    return context.out_of_line([this, new_succ, prdc, &reply, at](auto& same) {
      const OpenQuery finished = *this->query();
      const StateBefore before({prdc, {finished.peer, reply.succ[0], reply.succ[1]}});
      const bool continues = note_new_succ(new_succ);
      report_change(finished, true, !continues, before, at, same);
      leave_step(finished, true, continues, at, same);
    });
  }
  const std::span<const Id> succ(state.succ.data(), ShortReply::kLength);
  context.observe(TimedStep{{kOp, context.self(), head, prdc, succ}, at, true});
  refusals_in_a_row = 0;
  phase.emplace<Defined>();
  operation = {.head_seen_at = at};
  end_operation(kOp, context);
}

inline bool Node::is_usual_notification(const Notify& notify) const {
  return is_defined() && notify.seen_at >= joined_at && is_short(state) &&
         *state.prdc == notify.notifier;
}

void Node::take_usual_rectify(auto& context) {
  const Id prdc = *state.prdc;
  const Rectify choice = config_of(context).variant->rectify(context.self(), state, prdc);
  if (choice != Rectify::kKeep) [[unlikely]] {
    return context.out_of_line(
        [this, choice, prdc](auto& same) { this->rectify(choice, prdc, same); });
  }
  refusals_in_a_row = 0;
  const std::span<const Id> succ(state.succ.data(), ShortReply::kLength);
  context.observe(
      TimedStep{{Op::kRectify, context.self(), prdc, prdc, succ}, context.now() - 1, true});
}

}  // namespace chord::ring
