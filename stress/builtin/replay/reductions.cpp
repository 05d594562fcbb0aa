#include "builtin/replay/reductions.h"

#include <algorithm>
#include <bit>
#include <iterator>

#include "builtin/scenario/interpreter.h"

namespace chord {
namespace {

template <class AnyScenario, class Visit>
void visit_identifiers(AnyScenario& scenario, const Visit& visit) {
  for (auto& id : scenario.ring) visit(id);
  if (scenario.founder) visit(*scenario.founder);
  if (scenario.contact) visit(*scenario.contact);
  for (auto& member : scenario.nodes) {
    visit(member.id);
    if (member.state.prdc) visit(*member.state.prdc);
    for (auto& id : member.state.succ) visit(id);
  }
  for (auto& instruction : scenario.instructions) {
    if (names_a_node(instruction.verb)) visit(instruction.node);
    for (auto& id : instruction.operands) visit(id);
  }
}

Id next_in(const std::vector<Id>& sorted, Id id) {
  const auto next = std::upper_bound(sorted.begin(), sorted.end(), id);
  return next == sorted.end() ? sorted.front() : *next;
}

Id previous_in(const std::vector<Id>& sorted, Id id) {
  const auto next = std::lower_bound(sorted.begin(), sorted.end(), id);
  return next == sorted.begin() ? sorted.back() : *std::prev(next);
}

}  // namespace

std::vector<Id> identifiers_in(const Scenario& scenario) {
  std::vector<Id> ids;
  visit_identifiers(scenario, [&](Id id) { ids.push_back(id); });
  std::sort(ids.begin(), ids.end());
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  return ids;
}

Scenario without_nodes(const Scenario& scenario, std::span<const Id> dropped) {
  const auto is_dropped = [&](Id id) {
    return std::binary_search(dropped.begin(), dropped.end(), id);
  };
  Scenario result = scenario;
  std::erase_if(result.ring, is_dropped);
  std::erase_if(result.nodes, [&](const Member& member) { return is_dropped(member.id); });
  std::erase_if(result.instructions, [&](const Instruction& each) {
    return names_a_node(each.verb) && is_dropped(each.node);
  });
  std::vector<Id> members = result.ring;
  for (const Member& member : result.nodes) members.push_back(member.id);
  if (members.empty()) return result;
  std::sort(members.begin(), members.end());
  for (auto& [id, state] : result.nodes) {
    if (state.prdc && is_dropped(*state.prdc)) state.prdc = previous_in(members, *state.prdc);
    const std::size_t length = state.succ.size();
    state.succ.erase(std::remove_if(state.succ.begin(), state.succ.end(), is_dropped),
                     state.succ.end());
    while (state.succ.size() < length)
      state.succ.push_back(next_in(members, state.succ.empty() ? id : state.succ.back()));
  }
  for (Instruction& instruction : result.instructions) {
    for (Id& peer : instruction.operands) {
      if (is_dropped(peer)) peer = previous_in(members, peer);
    }
  }
  return result;
}

Scenario renumbered(const Scenario& scenario, const std::vector<Id>& numbers, int min_bits) {
  const std::vector<Id> ids = identifiers_in(scenario);
  Scenario result = scenario;
  visit_identifiers(result, [&](Id& id) {
    id = numbers[static_cast<std::size_t>(std::lower_bound(ids.begin(), ids.end(), id) -
                                          ids.begin())];
  });
  result.bits = std::max(static_cast<int>(std::bit_width(numbers.back())), min_bits);
  return result;
}

Scenario from_ideal_ring(const Scenario& scenario, std::vector<Id> ring) {
  Scenario result = scenario;
  result.nodes.clear();
  result.ring = std::move(ring);
  return result;
}

Scenario advanced(const Scenario& scenario, std::size_t commands, const Variant& variant) {
  Interpreter interpreter(scenario, variant);
  for (std::size_t i = 0; i < commands; ++i)
    interpreter.play(scenario.instructions[i]).IgnoreError();
  Scenario result = scenario;
  result.ring.clear();
  result.nodes = interpreter.checker().network().members();
  result.instructions.erase(result.instructions.begin(),
                            result.instructions.begin() + static_cast<std::ptrdiff_t>(commands));
  return result;
}

}  // namespace chord
