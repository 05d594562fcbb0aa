#include "report/offence.h"

#include <algorithm>

#include "check/ring_graph.h"
#include "check/standard.h"

namespace chord {
namespace {

using WideGraph = RingGraph<WideId>;

bool passes_ring_member(const WideGraph& graph, std::uint32_t i) {
  std::uint32_t next = (i + 1) % graph.size();
  while (!graph.on_ring(next)) next = (next + 1) % graph.size();
  return graph.best(i) != next;
}

// Does this entry of member i's list help to break the property?
bool entry_offends(MemberSpan<WideId> members, const WideGraph& graph, std::string_view property,
                   std::uint32_t i, std::size_t slot) {
  const auto is = [&](Property candidate) { return property == name_of(candidate); };
  const auto& succ = graph.state(i).succ;
  const WideId& from = slot == 0 ? graph.id(i) : succ[slot - 1];
  const WideId& to = succ[slot];
  if (is(Property::kOneLiveSuccessor) || is(Property::kAtLeastOneRing))
    return graph.best(i) == graph.kNone;
  if (is(Property::kConnectedAppendages)) return !graph.reaches_ring(i);
  if (is(Property::kNoDuplicates) || is(Property::kOrderedSuccessorLists))
    return !in_arc(from, to, graph.id(i));
  if (is(Property::kSufficientPrincipals)) {
    std::size_t next = rank_of(members, from, i) % members.size();
    if (members[next].id == from) next = (next + 1) % members.size();
    return in_arc(from, members[next].id, to);
  }
  const bool is_ring_edge = graph.on_ring(i) && to == graph.id(graph.best(i));
  if (is(Property::kAtMostOneRing)) return is_ring_edge;
  if (is(Property::kOrderedRing)) return is_ring_edge && passes_ring_member(graph, i);
  return to != members[(i + 1 + slot) % members.size()].id;
}

// The pointers that the step changed, or else all of the node's.
std::vector<Pointer> pointers_of_subject(const BasicMember<WideId>& member,
                                         const std::optional<BasicState<WideId>>& before) {
  const BasicState<WideId>& now = member.state;
  const bool all = !before || *before == now;
  std::vector<Pointer> pointers;
  if (all || before->prdc != now.prdc) pointers.push_back({member.id, Pointer::kPrdc});
  for (std::size_t slot = 0; slot < now.succ.size(); ++slot) {
    if (all || slot >= before->succ.size() || before->succ[slot] != now.succ[slot])
      pointers.push_back({member.id, static_cast<int>(slot)});
  }
  return pointers;
}

}  // namespace

std::vector<Pointer> offending_pointers(MemberSpan<WideId> members, const Offence& offence) {
  const std::string& property = offence.property;
  if (property == kDeadlock) return {};
  const WideGraph graph(members);
  const bool of_state = std::ranges::find(kPropertyNames, property) != kPropertyNames.end();
  if (!of_state && property != kConvergence && offence.subject) {
    const std::uint32_t i = graph.index_of(*offence.subject, 0);
    if (i == graph.kNone) return {};
    return pointers_of_subject(members[i], offence.before);
  }
  // What is left besides the properties is a ring that should have been Ideal.
  std::vector<Pointer> pointers;
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    if (!of_state && graph.state(i).prdc != graph.id((i + graph.size() - 1) % graph.size()))
      pointers.push_back({graph.id(i), Pointer::kPrdc});
    for (std::size_t slot = 0; slot < graph.state(i).succ.size(); ++slot) {
      if (entry_offends(members, graph, property, i, slot))
        pointers.push_back({graph.id(i), static_cast<int>(slot)});
    }
  }
  return pointers;
}

}  // namespace chord
