#include "check/implied_steps.h"

namespace chord {
namespace {

// Takes the node's next stabilize step, if that changes nothing and, where a newSucc is wanted,
// finds it.
void stabilize_quietly(Checker<WideId>& checker, const WideId& node,
                       const std::optional<WideId>& wanted_new_succ = std::nullopt) {
  const auto view_of = [&checker](const WideId& id) { return checker.network().view(id); };
  const NodeView<WideId> self = view_of(node);
  if (self.succ.empty()) return;
  const BasicStep<WideId> unchanged{
      .op = self.new_succ ? Op::kStabilizeFromPredecessor : Op::kStabilizeFromSuccessor,
      .node = node,
      .peer = self.new_succ.value_or(self.succ.front()),
      .prdc = self.prdc,
      .succ = self.succ};
  Expected<WideId> expected;
  Specification(checker.standard(), view_of, expected)
      .take(unchanged.op, node, self, unchanged.peer);
  if (!expected.matches(unchanged)) return;
  if (!wanted_new_succ || expected.new_succ == wanted_new_succ) checker.take(unchanged);
}

}  // namespace

void take_implied_steps(Checker<WideId>& checker, const BasicStep<WideId>& step) {
  const auto has_new_succ = [&checker](const WideId& node) {
    return checker.network().view(node).new_succ.has_value();
  };
  if (step.op == Op::kStabilizeFromPredecessor && !has_new_succ(step.node)) {
    stabilize_quietly(checker, step.node, step.peer);
  } else if (step.op == Op::kStabilizeFromSuccessor && has_new_succ(step.node)) {
    stabilize_quietly(checker, step.node);
  } else if (step.op == Op::kRectify && !checker.has_notification(step.peer, step.node)) {
    // If this notifies another node or none, the rectify is a fault all the same.
    if (!has_new_succ(step.peer)) stabilize_quietly(checker, step.peer);
    if (has_new_succ(step.peer)) stabilize_quietly(checker, step.peer);
  }
}

}  // namespace chord
