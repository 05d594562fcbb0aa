// What the specification reads, and what it makes of a step.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "spec/steps/step.h"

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

template <class Identifier>
bool lists(std::span<const Identifier> succ, const Identifier& node) {
  return std::ranges::find(succ, node) != succ.end();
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
  // The paper has no short lists. If a short list is copied, this last entry may be kept too.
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

}  // namespace chord
