// The paper's atomic steps on one global state, written apart from the nodes' code.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "check/standard.h"
#include "check/wide_id.h"
#include "common/step.h"

namespace chord {

// A node as the specification sees it at one instant.
template <class Identifier>
struct NodeView {
  bool live = false;
  std::optional<Identifier> prdc{};
  std::span<const Identifier> succ{};
  // Set while the node's next step is StabilizeFromPredecessor.
  std::optional<Identifier> new_succ{};

  [[nodiscard]] BasicState<Identifier> state() const { return {prdc, {succ.begin(), succ.end()}}; }
};

// What the specification makes of a step.
template <class Identifier>
struct Expected {
  // Why the step cannot happen at all, or null.
  const char* impossible = nullptr;
  // The variant has changed this rule, so any resulting state will do.
  bool taken_as_given = false;
  BasicState<Identifier> state;
  std::optional<Identifier> new_succ;
  // The step ends a stabilize operation, so the successor is notified.
  bool notifies = false;
  bool pads = false;
  // The paper has no short lists. One that is copied may keep its last entry, which is this.
  const Identifier* optional_last = nullptr;

  [[nodiscard]] bool matches(const BasicStep<Identifier>& step) const {
    if (impossible != nullptr) return false;
    if (taken_as_given || step.op == Op::kFail) return true;
    std::span<const Identifier> succ = step.succ;
    if (optional_last != nullptr && succ.size() > state.succ.size() &&
        succ.back() == *optional_last)
      succ = succ.first(succ.size() - 1);
    return state.prdc == step.prdc && std::equal(succ.begin(), succ.end(), state.succ.begin(),
                                                 state.succ.end(), std::equal_to<>());
  }
};

// `view_of(id)` gives any node as it is just before the step.
template <class Identifier, class ViewOf>
class Specification {
 public:
  Specification(const Standard& standard, const ViewOf& view_of, Expected<Identifier>& out)
      : standard_(standard), view_of_(view_of), out_(out) {}

  void take(Op op, const Identifier& node, const NodeView<Identifier>& self,
            const Identifier& peer) {
    out_.taken_as_given = out_.notifies = out_.pads = false;
    out_.optional_last = nullptr;
    copy(self.prdc, out_.state.prdc);
    copy(self.new_succ, out_.new_succ);
    Identifier* entries = resized_list(self.succ.size());
    for (std::size_t i = 0; i < self.succ.size(); ++i) entries[i] = self.succ[i];
    out_.impossible = dispatch(op, node, self, peer);
  }

 private:
  using View = NodeView<Identifier>;

  // Each step returns why it is impossible, or null.
  const char* dispatch(Op op, const Identifier& node, const View& self, const Identifier& peer) {
    if (op == Op::kJoin) return self.live ? "it is a member already" : join(node, peer);
    if (!self.live) return "it is not a member";
    if (op == Op::kFail) return nullptr;
    if (op == Op::kRectify) return rectify(node, self, peer);
    if (self.succ.empty()) return "it has no successor";
    if (standard_.original) return original_step(op, node, self, peer);
    if (op == Op::kStabilizeFromSuccessor) return stabilize_from_successor(node, self, peer);
    if (op == Op::kStabilizeFromPredecessor) return stabilize_from_predecessor(self, peer);
    return "only original Chord has this step";
  }

  const char* join(const Identifier& node, const Identifier& new_prdc) {
    const View via = view_of_(new_prdc);
    if (!via.live) return "newPrdc is not a member";
    if (departs(Rule::kJoin)) return nullptr;
    if (via.succ.empty() || !in_arc(new_prdc, node, via.succ.front())) {
      return "it does not lie between newPrdc and newPrdc's successor";
    }
    out_.state.succ.assign(via.succ.begin(),
                           standard_.original ? via.succ.begin() + 1 : via.succ.end());
    if (!standard_.original) out_.state.prdc = new_prdc;
    return nullptr;
  }

  const char* stabilize_from_successor(const Identifier& node, const View& self,
                                       const Identifier& peer) {
    if (self.new_succ) return "its next step must be stabilize-from-predecessor";
    if (peer != self.succ.front()) return "the peer is not the head of its successor list";
    const View head = view_of_(peer);
    if (!head.live) {
      departs(Rule::kDropDeadSuccessor);
      out_.state.succ.erase(out_.state.succ.begin());
      out_.state.succ.push_back(plus_one(self.succ.back(), standard_.bits));
      out_.pads = true;
      return nullptr;
    }
    take_list(peer, head);
    const bool better = head.prdc && in_arc(node, *head.prdc, peer);
    if (!departs(Rule::kStabilizeFromSuccessor) && better) out_.new_succ = head.prdc;
    out_.notifies = !out_.new_succ;
    return nullptr;
  }

  const char* stabilize_from_predecessor(const View& self, const Identifier& peer) {
    // A variant with its own StabilizeFromSuccessor also chooses its own newSucc.
    if (!standard_.departures.contains(Rule::kStabilizeFromSuccessor)) {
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
    if (!self.prdc || in_arc(*self.prdc, notifier, node) ||
        (!standard_.original && !view_of_(*self.prdc).live)) {
      out_.state.prdc = notifier;
    }
    return nullptr;
  }

  const char* original_step(Op op, const Identifier& node, const View& self,
                            const Identifier& peer) {
    if (op == Op::kStabilizeFromPredecessor) return "original Chord has no such step";
    if (op == Op::kFlush && self.prdc != peer) return "the peer is not its predecessor";
    if (op != Op::kFlush && peer != self.succ.front()) return "the peer is not its successor";
    const View other = view_of_(peer);
    auto& succ = out_.state.succ;
    if (!other.live) {
      if (op == Op::kFlush) out_.state.prdc.reset();
      if (op == Op::kUpdate && succ.size() > 1) succ.erase(succ.begin());
    } else if (op == Op::kStabilizeFromSuccessor) {
      if (other.prdc && in_arc(node, *other.prdc, peer)) succ.front() = *other.prdc;
      out_.notifies = true;
    } else if (op == Op::kReconcile && !other.succ.empty() &&
               (other.succ.front() != peer || peer == node)) {
      succ = {peer, other.succ.front()};
    }
    return nullptr;
  }

  // The peer, then all but the last of the peer's list.
  void take_list(const Identifier& peer, const View& view) {
    Identifier* entries = resized_list(std::max<std::size_t>(view.succ.size(), 1));
    entries[0] = peer;
    for (std::size_t i = 1; i < view.succ.size(); ++i) entries[i] = view.succ[i - 1];
    if (!view.succ.empty() && view.succ.size() < standard_.r)
      out_.optional_last = &view.succ.back();
  }

  Identifier* resized_list(std::size_t size) {
    if (out_.state.succ.size() != size) out_.state.succ.resize(size);
    return out_.state.succ.data();
  }

  // Assigning the whole would read in one piece what was just written in two, which stalls the
  // core.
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
