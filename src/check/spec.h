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

// Lists are too short for std::equal's call to memcmp to pay.
template <class Identifier>
bool same_list(std::span<const Identifier> a, std::span<const Identifier> b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != b[i]) return false;
  }
  return true;
}

// What the specification makes of a step. It borrows from the views that the step read.
template <class Identifier>
struct Expected {
  // Why the step cannot happen at all, or null.
  const char* impossible = nullptr;
  // The variant has changed this rule, so any resulting state will do.
  bool taken_as_given = false;
  std::optional<Identifier> prdc;
  // Every step's list is part of an old one, with at most one entry put before or after it.
  std::optional<Identifier> before;
  std::span<const Identifier> kept;
  std::optional<Identifier> padding;
  // The paper has no short lists. One that is copied may keep its last entry, which is this.
  const Identifier* optional_last = nullptr;
  std::optional<Identifier> new_succ;
  // The step ends a stabilize operation, so the successor is notified.
  bool notifies = false;

  [[nodiscard]] BasicState<Identifier> state() const {
    BasicState<Identifier> whole{prdc, {kept.begin(), kept.end()}};
    if (before) whole.succ.insert(whole.succ.begin(), *before);
    if (padding) whole.succ.push_back(*padding);
    return whole;
  }

  [[nodiscard]] bool matches(const BasicStep<Identifier>& step) const {
    if (impossible != nullptr) return false;
    if (taken_as_given || step.op == Op::kFail) return true;
    return prdc == step.prdc && matches(step.succ);
  }

 private:
  [[nodiscard]] bool matches(std::span<const Identifier> succ) const {
    if (before) {
      if (succ.empty() || succ.front() != *before) return false;
      succ = succ.subspan(1);
    }
    if (succ.size() < kept.size() || !same_list(succ.first(kept.size()), kept)) return false;
    succ = succ.subspan(kept.size());
    if (succ.empty()) return !padding;
    const Identifier* last = padding ? &*padding : optional_last;
    return succ.size() == 1 && last != nullptr && succ.front() == *last;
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
    out_.kept = standard_.original ? via.succ.first(1) : via.succ;
    if (!standard_.original) out_.prdc = new_prdc;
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
      out_.prdc = notifier;
    }
    return nullptr;
  }

  const char* original_step(Op op, const Identifier& node, const View& self,
                            const Identifier& peer) {
    if (op == Op::kStabilizeFromPredecessor) return "original Chord has no such step";
    if (op == Op::kFlush && self.prdc != peer) return "the peer is not its predecessor";
    if (op != Op::kFlush && peer != self.succ.front()) return "the peer is not its successor";
    const View other = view_of_(peer);

    if (!other.live) {
      if (op == Op::kFlush) out_.prdc.reset();
      if (op == Op::kUpdate && self.succ.size() > 1) out_.kept = self.succ.subspan(1);
    } else if (op == Op::kStabilizeFromSuccessor) {
      if (other.prdc && in_arc(node, *other.prdc, peer)) {
        out_.before = other.prdc;
        out_.kept = self.succ.subspan(1);
      }
      out_.notifies = true;
    } else if (op == Op::kReconcile && !other.succ.empty() &&
               (other.succ.front() != peer || peer == node)) {
      out_.before = peer;
      out_.kept = other.succ.first(1);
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
