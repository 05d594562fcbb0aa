// Original Chord's atomic steps on one global state, written apart from the nodes' code.
#pragma once

#include "node/original/claims.h"
#include "spec/paper/other_rules.h"

namespace chord {

template <class Identifier>
class OriginalRules final : public RulesOver<Identifier> {
 public:
  const char* take(Op op, const Identifier& node, const NodeView<Identifier>& self,
                   const Identifier& peer, const NodeView<Identifier>& other,
                   Expected<Identifier>& out) const override {
    if (op == Op::kJoin) return join(node, peer, other, out);
    if (op == Op::kRectify) {
      if (!self.prdc || in_arc(*self.prdc, peer, node)) out.prdc = peer;
      return nullptr;
    }
    if (op == Op::kStabilizeFromPredecessor) return "original Chord has no such step";
    if (op == Op::kFlush && self.prdc != peer) return "the peer is not its predecessor";
    if (op != Op::kFlush && peer != self.succ.front()) return "the peer is not its successor";
    if (!other.live) {
      if (op == Op::kFlush) out.prdc.reset();
      if (op == Op::kUpdate && self.succ.size() > 1) out.kept = self.succ.subspan(1);
    } else if (op == Op::kStabilizeFromSuccessor) {
      if (other.prdc && in_arc(node, *other.prdc, peer)) {
        out.before = other.prdc;
        out.kept = self.succ.subspan(1);
      }
      out.notifies = true;
    } else if (op == Op::kReconcile && !other.succ.empty() &&
               (other.succ.front() != peer || peer == node)) {
      out.before = peer;
      out.kept = other.succ.first(1);
    }
    return nullptr;
  }

  void add_claims(const RingGraph<Identifier>& graph, Properties& properties) const override {
    for (std::string rejection :
         {ordered_merges(graph), ordered_appendages(graph), valid_successor_list(graph)})
      properties.rejection_reasons[properties.evaluated++] = std::move(rejection);
  }

 private:
  static const char* join(const Identifier& node, const Identifier& new_prdc,
                          const NodeView<Identifier>& via, Expected<Identifier>& out) {
    if (!via.live) return "newPrdc is not a member";
    if (via.succ.empty() || !in_arc(new_prdc, node, via.succ.front()))
      return "it does not lie between newPrdc and newPrdc's successor";
    out.kept = via.succ.first(1);
    return nullptr;
  }
};

}  // namespace chord
