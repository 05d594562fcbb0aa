#include "report/highlight.h"

#include <algorithm>
#include <iterator>

#include "spec/paper/ring_graph.h"
#include "spec/paper/spec.h"

namespace chord {
namespace {

using WideGraph = RingGraph<WideId>;
using WideState = BasicState<WideId>;

bool has_entry(std::span<const WideId> list, const WideId& id) {
  return std::ranges::find(list, id) != list.end();
}

std::vector<Pointer> differing_pointers(const WideId& node, const WideState& actual,
                                        const WideState& other) {
  std::vector<Pointer> pointers;
  for (std::size_t slot = 0; slot < actual.succ.size(); ++slot) {
    if (slot >= other.succ.size() || other.succ[slot] != actual.succ[slot])
      pointers.push_back({node, static_cast<int>(slot)});
  }
  if (actual.prdc != other.prdc) pointers.push_back({node, Pointer::kPrdc});
  return pointers;
}

// One wrong entry shifts all behind it, so entries that `right` has elsewhere are consequences.
Culprits mark_difference(const WideId& node, const WideState& actual, const WideState& right) {
  Culprits culprits{.node = node, .consequences = differing_pointers(node, actual, right)};
  for (const Pointer& pointer : culprits.consequences) {
    if (pointer.slot == Pointer::kPrdc ||
        !has_entry({right.succ.data(), right.succ.size()},
                   actual.succ[static_cast<std::size_t>(pointer.slot)]))
      culprits.pointers.push_back(pointer);
  }
  if (culprits.pointers.empty() && !culprits.consequences.empty())
    culprits.pointers = {culprits.consequences.front()};
  return culprits;
}

class Inquiry {
 public:
  Inquiry(const MemberSpan<WideId>& members, const Standard& standard, const Highlight& highlight)
      : members_(members), graph_(members), standard_(standard), highlight_(highlight) {}

  [[nodiscard]] Culprits report_fault() const {
    const std::string& property = highlight_.property;
    if (property == kDeadlock) return {.waits = highlight_.cycle};
    if (property == kExpectation && highlight_.wanted) return of_expectation(*highlight_.wanted);
    if (property == kExpectation || property == kConvergence || is(Property::kIdeal))
      return of_unsettled_ring();
    if (highlight_.step != nullptr && (property == kRefinement || property == kFalseSuspicion))
      return of_wrong_step(*highlight_.step);
    if (std::ranges::find(kPropertyNames, property) == kPropertyNames.end()) return {};
    return highlight_.step != nullptr ? of_harmful_step(*highlight_.step) : of_start_state();
  }

 private:
  [[nodiscard]] bool is(Property property) const {
    return highlight_.property == name_of(property);
  }

  // Null for a dead node.
  [[nodiscard]] const WideState* state_of(const WideId& id) const {
    const std::uint32_t i = graph_.index_of(id, 0);
    return i == WideGraph::kNone ? nullptr : &graph_.state(i);
  }

  // The members between an entry and the one before it in its owner's ESL.
  [[nodiscard]] std::size_t skipped_by(const Pointer& pointer) const {
    const auto& succ = state_of(pointer.owner)->succ;
    const auto slot = static_cast<std::size_t>(pointer.slot);
    const WideId& from = slot == 0 ? pointer.owner : succ[slot - 1];
    const std::size_t first = rank_of(members_, from, 0) + (state_of(from) != nullptr ? 1 : 0);
    return rank_of(members_, succ[slot], 0) + (from < succ[slot] ? 0 : members_.size()) - first;
  }

  [[nodiscard]] bool passes_ring_member(std::uint32_t i) const {
    std::uint32_t next = (i + 1) % graph_.size();
    while (!graph_.on_ring(next)) next = (next + 1) % graph_.size();
    return graph_.best(i) != next;
  }

  // Does this entry of member i's list help to break the property?
  [[nodiscard]] bool helps_to_break(std::uint32_t i, std::size_t slot) const {
    const auto& succ = graph_.state(i).succ;
    if (is(Property::kSufficientPrincipals))
      return skipped_by({graph_.id(i), static_cast<int>(slot)}) > 0;
    if (is(Property::kNoDuplicates))
      return succ[slot] == graph_.id(i) || has_entry({succ.data(), slot}, succ[slot]);
    if (is(Property::kOrderedSuccessorLists))
      return !in_arc(slot == 0 ? graph_.id(i) : succ[slot - 1], succ[slot], graph_.id(i));
    if (graph_.best(i) == WideGraph::kNone) {
      return is(Property::kOneLiveSuccessor) || is(Property::kAtLeastOneRing) ||
             is(Property::kConnectedAppendages);
    }
    if (succ[slot] != graph_.id(graph_.best(i))) return false;
    if (is(Property::kConnectedAppendages)) return !graph_.reaches_ring(i);
    if (is(Property::kAtMostOneRing)) return graph_.on_ring(i);
    return is(Property::kOrderedRing) && graph_.on_ring(i) && passes_ring_member(i);
  }

  [[nodiscard]] std::vector<Pointer> breaking_pointers() const {
    std::vector<Pointer> pointers;
    for (std::uint32_t i = 0; i < graph_.size(); ++i) {
      for (std::size_t slot = 0; slot < graph_.state(i).succ.size(); ++slot) {
        if (helps_to_break(i, slot)) pointers.push_back({graph_.id(i), static_cast<int>(slot)});
      }
    }
    return pointers;
  }

  // Among the pointers that break the property, returns the one that the fault's message names.
  [[nodiscard]] Pointer worst_of(const std::vector<Pointer>& pointers) const {
    if (!is(Property::kSufficientPrincipals)) return pointers.front();
    return *std::ranges::max_element(pointers, {}, [this](auto p) { return skipped_by(p); });
  }

  [[nodiscard]] std::vector<Pointer> changes_of(const BasicStep<WideId>& step) const {
    const WideState* now = state_of(step.node);
    if (now == nullptr) return {};
    static const WideState none;
    return differing_pointers(step.node, *now, highlight_.before ? *highlight_.before : none);
  }

  // The property held before the step, so the cause is in what the step changed.
  [[nodiscard]] Culprits of_harmful_step(const BasicStep<WideId>& step) const {
    Culprits culprits{.node = step.node, .consequences = breaking_pointers()};
    const std::vector<Pointer> changes = changes_of(step);
    // An unchanged entry can break the property because the one before it has changed.
    const auto is_touched = [&](const Pointer& pointer) {
      return std::ranges::any_of(changes, [&](const Pointer& change) {
        return change == pointer || (change.owner == pointer.owner && change.slot >= 0 &&
                                     change.slot + 1 == pointer.slot);
      });
    };
    std::vector<Pointer> suspects;
    std::ranges::copy_if(culprits.consequences, std::back_inserter(suspects), is_touched);
    if (!changes.empty())
      culprits.pointers = {suspects.empty() ? changes.front() : worst_of(suspects)};
    return culprits;
  }

  [[nodiscard]] Culprits of_start_state() const {
    // Interleaved rings skip all of each other's members, and no single pointer causes that.
    if (is(Property::kSufficientPrincipals) && graph_.rings().size() > 1)
      return find_culprits(members_, standard_, {std::string(name_of(Property::kAtMostOneRing))});
    Culprits culprits{.consequences = breaking_pointers()};
    if (culprits.consequences.empty()) return culprits;
    if (is(Property::kAtMostOneRing)) {
      culprits.pointers = edges_of_smallest_ring(culprits.consequences);
      return culprits;
    }
    // If a member has no live successor, all its entries are culprits.
    for (const Pointer& pointer : culprits.consequences) {
      if (graph_.best(graph_.index_of(pointer.owner, 0)) != WideGraph::kNone) continue;
      if (culprits.pointers.empty() || culprits.pointers.front().owner == pointer.owner)
        culprits.pointers.push_back(pointer);
    }
    if (culprits.pointers.empty()) culprits.pointers = {worst_of(culprits.consequences)};
    culprits.node = culprits.pointers.front().owner;
    return culprits;
  }

  [[nodiscard]] std::vector<Pointer> edges_of_smallest_ring(std::vector<Pointer> edges) const {
    std::vector<WideId> smallest;
    for (const std::uint32_t start : graph_.rings()) {
      std::vector<WideId> ring{graph_.id(start)};
      for (std::uint32_t i = graph_.best(start); i != start; i = graph_.best(i))
        ring.push_back(graph_.id(i));
      if (smallest.empty() || ring.size() <= smallest.size()) smallest = std::move(ring);
    }
    std::sort(smallest.begin(), smallest.end());
    std::erase_if(edges, [&](const Pointer& edge) {
      return !std::binary_search(smallest.begin(), smallest.end(), edge.owner);
    });
    return edges;
  }

  [[nodiscard]] Culprits of_wrong_step(const BasicStep<WideId>& step) const {
    const bool tests_prdc = step.op == Op::kRectify && highlight_.before;
    const WideId silent = tests_prdc ? highlight_.before->prdc.value_or(step.peer) : step.peer;
    if (step.silence != Silence::kNone && state_of(silent) != nullptr) {
      return {.node = step.silence == Silence::kIgnored ? silent : step.node,
              .waits = {{step.node, silent}},
              .consequences = changes_of(step)};
    }
    const auto view_of = [&](const WideId& id) -> NodeView<WideId> {
      const WideState* own = highlight_.before ? &*highlight_.before : nullptr;
      const WideState* state = id == step.node ? own : state_of(id);
      if (state == nullptr) return {};
      return {true, state->prdc, {state->succ.data(), state->succ.size()}};
    };
    NodeView<WideId> self = view_of(step.node);
    if (step.op == Op::kStabilizeFromPredecessor) self.new_succ = step.peer;
    Expected<WideId> expected;
    Specification(standard_, view_of, expected).take(step.op, step.node, self, step.peer);
    if (expected.impossible == nullptr && !expected.matches(step))
      return mark_difference(step.node, step.state(), expected.state());
    // The step should not have been taken at all, whatever came of it.
    return {.node = step.node, .consequences = changes_of(step)};
  }

  [[nodiscard]] Culprits of_expectation(const Wanted& wanted) const {
    const WideState* state = state_of(wanted.node);
    if (state == nullptr) return {.node = wanted.node};
    if (!wanted.succ) return {.node = wanted.node, .pointers = {{wanted.node, Pointer::kPrdc}}};
    return mark_difference(wanted.node, *state,
                           {state->prdc, {wanted.succ->begin(), wanted.succ->end()}});
  }

  // Repair mends successors, then predecessors, then the rest of each list. The first of these
  // that is wrong holds up the others.
  [[nodiscard]] Culprits of_unsettled_ring() const {
    Culprits culprits;
    const std::uint32_t size = graph_.size();
    for (std::uint32_t i = 0; i < size; ++i) {
      WideState ideal{graph_.id((i + size - 1) % size), {}};
      for (std::uint32_t slot = 0; slot < graph_.state(i).succ.size(); ++slot)
        ideal.succ.push_back(graph_.id((i + 1 + slot) % size));
      for (const Pointer& pointer : differing_pointers(graph_.id(i), graph_.state(i), ideal))
        culprits.consequences.push_back(pointer);
    }
    if (culprits.consequences.empty()) return culprits;
    const auto stage = [](const Pointer& pointer) {
      return pointer.slot == Pointer::kPrdc ? 1 : 2 * pointer.slot;
    };
    const int first = stage(*std::ranges::min_element(culprits.consequences, {}, stage));
    for (const Pointer& pointer : culprits.consequences) {
      if (stage(pointer) == first) culprits.pointers.push_back(pointer);
    }
    return culprits;
  }

  MemberSpan<WideId> members_;
  WideGraph graph_;
  const Standard& standard_;
  const Highlight& highlight_;
};

}  // namespace

Culprits find_culprits(const MemberSpan<WideId>& members, const Standard& standard,
                       const Highlight& highlight) {
  return Inquiry(members, standard, highlight).report_fault();
}

}  // namespace chord
