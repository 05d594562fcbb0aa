#include "explore/moves.h"

#include <algorithm>
#include <bit>

namespace chord::explore {
namespace {

// Between whole steps nobody waits, and an operation that has only dropped dead successors goes
// on just as a new one would.
void forget_ages(Snapshot& snapshot) {
  for (NodeRecord& node : snapshot.nodes) {
    if (node.next == Op::kStabilizeFromSuccessor && !node.head_seen) node.next = Op{};
    node.age = node.next == Op{} ? 0 : 1;
  }
}

}  // namespace

Instruction instruction_for(const Move& move, const Scope& scope) {
  Instruction instruction{.verb = move.verb, .node = move.node};
  if (move.verb == Verb::kJoin || move.verb == Verb::kRectify)
    instruction.operands.push_back(move.peer);
  instruction.begin_only = scope.messages && is_whole_step(move.verb);
  return instruction;
}

const std::vector<Move>& Mover::moves_from(const Snapshot& from) {
  moves_.clear();
  const bool churns = may_change(from);
  for (Id id = 0; id < scope_.ids; ++id) {
    const NodeRecord& node = from.nodes[id];
    if (node.phase == Phase::kOutside && churns) add_joins(from, id);
    if (node.phase == Phase::kDefined) add_steps(node, id);
    if (node.wire == Wire::kQuery) moves_.push_back({Verb::kDeliver, id});
    if (node.has_response()) moves_.push_back({Verb::kFinish, id});
    if (node.is_member() && churns && simulator_.checker().may_fail(from, id))
      moves_.push_back({Verb::kFail, id});
  }
  return moves_;
}

// A join under way counts until it aborts.
bool Mover::may_change(const Snapshot& from) const {
  if (!scope_.changes) return true;
  const auto joiners = std::ranges::count_if(from.nodes, [](const NodeRecord& node) {
    return node.phase == Phase::kJoining && !node.is_member();
  });
  return from.changes + static_cast<std::size_t>(joiners) < *scope_.changes;
}

void Mover::add_joins(const Snapshot& from, Id id) {
  for (Id via = 0; via < scope_.ids; ++via) {
    if (detail_ == Detail::kNotificationsAndLookups ? has(from.nodes[via].lookups, id) : via != id)
      moves_.push_back({Verb::kJoin, id, via});
  }
}

void Mover::add_steps(const NodeRecord& node, Id id) {
  moves_.push_back({Verb::kStep, id});
  const bool may_notify_itself = simulator_.checker().standard().facts.may_notify_itself;
  for (Id notifier = 0; notifier < scope_.ids; ++notifier) {
    const bool is_possible = notifier != id || may_notify_itself;
    if (detail_ == Detail::kPointers ? is_possible : has(node.notifiers, notifier))
      moves_.push_back({Verb::kRectify, id, notifier});
  }
  if (simulator_.nodes().config().extra == nullptr) return;
  for (const Verb extra : {Verb::kReconcile, Verb::kUpdate, Verb::kFlush})
    moves_.push_back({extra, id});
}

std::optional<Snapshot> Mover::make(const Snapshot& from, const Move& move) {
  simulator_.load(from);
  perform(move);
  if (!scope_.messages) simulator_.nodes().complete_step(move.node);
  if (simulator_.has_fault()) return std::nullopt;
  Snapshot next = simulator_.save();
  if (!scope_.messages) forget_ages(next);
  return next;
}

void Mover::perform(const Move& move) {
  ChordSimulator& nodes = simulator_.nodes();
  switch (move.verb) {
    case Verb::kJoin: return nodes.command(move.node, Chord::kBeginJoin, move.peer);
    case Verb::kRectify: return nodes.begin_rectify(move.node, move.peer);
    case Verb::kDeliver: return nodes.deliver_query(move.node);
    case Verb::kFinish: return nodes.deliver_response(move.node);
    case Verb::kFail: return nodes.give(move.node, {.type = InputType::kFail});
    default: return nodes.begin_step(move.node, operation_of(move.verb));
  }
}

}  // namespace chord::explore
