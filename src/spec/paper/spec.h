// The paper's atomic steps on one global state, written apart from the nodes' code.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "spec/paper/expected.h"
#include "spec/paper/other_rules.h"
#include "spec/paper/standard.h"
#include "spec/paper/wide_id.h"
#include "spec/steps/step.h"

namespace chord {

// `view_of(id)` gives any node as it is just before the step.
template <class Identifier, class ViewOf>
class Specification {
 public:
  Specification(const Standard& standard, const ViewOf& view_of, Expected<Identifier>& out)
      : standard_(standard), view_of_(view_of), out_(out) {}

  void take(Op op, const Identifier& node, const NodeView<Identifier>& self,
            const Identifier& peer) {
    out_.taken_as_given = out_.notifies = false;
    copy(self.prdc, out_.prdc);
    out_.before.reset();
    out_.kept = self.succ;
    out_.padding.reset();
    out_.optional_last = nullptr;
    copy(self.new_succ, out_.new_succ);
    out_.impossible = dispatch(op, node, self, peer);
  }

 private:
  using View = NodeView<Identifier>;

  // Each step returns why it is impossible, or null.
  const char* dispatch(Op op, const Identifier& node, const View& self, const Identifier& peer) {
    if (self.live == (op == Op::kJoin))
      return self.live ? "it is a member already" : "it is not a member";
    if (op == Op::kFail) return nullptr;
    if (op != Op::kJoin && op != Op::kRectify && self.succ.empty()) return "it has no successor";
    if (const OtherRules* rules = standard_.facts.other_rules; rules != nullptr) [[unlikely]] {
      return rules->over<Identifier>().take(op, node, self, peer, view_of_(peer), out_);
    }
    if (op == Op::kJoin) return join(node, peer);
    if (op == Op::kRectify) return rectify(node, self, peer);
    if (op == Op::kStabilizeFromSuccessor) return stabilize_from_successor(node, self, peer);
    if (op == Op::kStabilizeFromPredecessor) return stabilize_from_predecessor(node, self, peer);
    return "only original Chord has this step";
  }

  const char* join(const Identifier& node, const Identifier& new_prdc) {
    const View via = view_of_(new_prdc);
    if (!via.live) return "newPrdc is not a member";
    if (departs(Rule::kJoin)) return nullptr;
    if (via.succ.empty() || !in_arc(new_prdc, node, via.succ.front())) {
      return "it does not lie between newPrdc and newPrdc's successor";
    }
    out_.kept = via.succ;
    out_.prdc = new_prdc;
    return nullptr;
  }

  const char* stabilize_from_successor(const Identifier& node, const View& self,
                                       const Identifier& peer) {
    if (self.new_succ) return "its next step must be stabilize-from-predecessor";
    if (peer != self.succ.front()) return "the peer is not the head of its successor list";
    const View head = view_of_(peer);
    if (!head.live) {
      departs(Rule::kDropDeadSuccessor);
      out_.kept = self.succ.subspan(1);
      out_.padding = plus_one(self.succ.back(), standard_.bits);
      return nullptr;
    }
    take_list(peer, head);
    const bool better = head.prdc && in_arc(node, *head.prdc, peer);
    if (!departs(Rule::kStabilizeFromSuccessor) && better) out_.new_succ = head.prdc;
    out_.notifies = !out_.new_succ;
    return nullptr;
  }

  const char* stabilize_from_predecessor(const Identifier& node, const View& self,
                                         const Identifier& peer) {
    // In a protocol that heals, this step without a newSucc is Meet. A variant with its own
    // StabilizeFromSuccessor chooses its own newSucc.
    if (standard_.heals && !self.new_succ) {
      if (!in_arc(node, peer, self.succ.front()))
        return "the peer does not lie between it and its head";
    } else if (!standard_.departures.contains(Rule::kStabilizeFromSuccessor)) {
      if (!self.new_succ) return "no stabilize-from-successor step found it a better successor";
      if (peer != *self.new_succ) return "the peer is not the newSucc that its last step found";
    }
    departs(Rule::kStabilizeFromPredecessor);
    if (const View better = view_of_(peer); better.live) take_list(peer, better);
    out_.new_succ.reset();
    out_.notifies = true;
    return nullptr;
  }

  const char* rectify(const Identifier& node, const View& self, const Identifier& notifier) {
    departs(Rule::kRectify);
    if (self.prdc == notifier) return nullptr;
    if (!self.prdc || in_arc(*self.prdc, notifier, node) || !view_of_(*self.prdc).live) {
      out_.prdc = notifier;
    }
    return nullptr;
  }

  // The peer, then all but the last of the peer's list.
  void take_list(const Identifier& peer, const View& view) {
    out_.before = peer;
    out_.kept = view.succ.first(std::max<std::size_t>(view.succ.size(), 1) - 1);
    if (!view.succ.empty() && view.succ.size() < standard_.r)
      out_.optional_last = &view.succ.back();
  }

  // Copies field by field. Assigning the whole optional would load in one piece what was just
  // stored in two, which stalls the core.
  static void copy(const std::optional<Identifier>& from, std::optional<Identifier>& to) {
    if (from) {
      to.emplace(*from);
    } else {
      to.reset();
    }
  }

  bool departs(Rule rule) { return out_.taken_as_given = standard_.departures.contains(rule); }

  const Standard& standard_;
  const ViewOf& view_of_;
  Expected<Identifier>& out_;
};

}  // namespace chord
