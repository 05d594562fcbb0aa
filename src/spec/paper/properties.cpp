#include "spec/paper/properties.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

#include "spec/paper/describe.h"
#include "spec/paper/history_members.h"
#include "spec/paper/other_rules.h"
#include "spec/paper/ring_graph.h"
#include "spec/paper/wide_id.h"

namespace chord {
namespace {

// Each function below returns why its property is false, or an empty string.

std::string describe_owner(const auto& graph, std::uint32_t i) {
  return absl::StrCat(to_text(graph.id(i)), " has the list ", describe_list(graph.state(i).succ));
}

std::string one_live_successor(const auto& graph) {
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    if (graph.best(i) == graph.kNone) return describe_owner(graph, i) + ", with no live entry";
  }
  return {};
}

// An ESL that keeps moving clockwise and stops short of its owner is distinct and ordered.
template <class Identifier>
bool winds_less_than_once(const Identifier& owner, const auto& state) {
  const Identifier* from = &owner;
  for (const Identifier& to : state.succ) {
    if (!in_arc(*from, to, owner)) return false;
    from = &to;
  }
  return true;
}

auto extended_list(const auto& graph, std::uint32_t i) {
  const auto& state = graph.state(i);
  std::vector list{graph.id(i)};
  list.insert(list.end(), state.succ.begin(), state.succ.end());
  return list;
}

std::string no_duplicates(const auto& graph) {
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    if (winds_less_than_once(graph.id(i), graph.state(i))) continue;
    auto list = extended_list(graph, i);
    std::sort(list.begin(), list.end());
    const auto twice = std::adjacent_find(list.begin(), list.end());
    if (twice == list.end()) continue;
    return absl::StrCat(describe_owner(graph, i), ", so its ESL has ", to_text(*twice), " twice");
  }
  return {};
}

template <class Identifier>
bool all_triples_ordered(const std::vector<Identifier>& list) {
  for (std::size_t x = 0; x < list.size(); ++x) {
    for (std::size_t y = x + 1; y < list.size(); ++y) {
      for (std::size_t z = y + 1; z < list.size(); ++z) {
        if (!in_arc(list[x], list[y], list[z])) return false;
      }
    }
  }
  return true;
}

std::string ordered_successor_lists(const auto& graph) {
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    if (winds_less_than_once(graph.id(i), graph.state(i)) ||
        all_triples_ordered(extended_list(graph, i)))
      continue;
    return describe_owner(graph, i) + ", which is out of order";
  }
  return {};
}

std::string at_most_one_ring(const auto& graph) {
  const auto& rings = graph.rings();
  if (rings.size() <= 1) return {};
  return absl::StrCat(rings.size(), " rings: ", to_text(graph.id(rings[0])), " and ",
                      to_text(graph.id(rings[1])), " cannot reach each other");
}

std::string ordered_ring(const auto& graph) {
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    if (!graph.on_ring(i)) continue;
    std::uint32_t next = (i + 1) % graph.size();
    while (!graph.on_ring(next)) next = (next + 1) % graph.size();
    if (graph.best(i) == next) continue;
    return absl::StrCat("the ring goes from ", to_text(graph.id(i)), " to ",
                        to_text(graph.id(graph.best(i))), ", past the ring member ",
                        to_text(graph.id(next)));
  }
  return {};
}

std::string connected_appendages(const auto& graph) {
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    if (!graph.reaches_ring(i)) return describe_owner(graph, i) + " and cannot reach a ring";
  }
  return {};
}

// The length of the suffix of the list's tail that is not a copy of the successor's list.
std::size_t tail_error(const auto& graph, std::uint32_t i, std::size_t r) {
  const auto& succ = graph.state(i).succ;
  const std::uint32_t head = succ.empty() ? graph.kNone : graph.index_of(succ.front(), i);
  if (head == graph.kNone) return r - 1;
  const auto& source = graph.state(head).succ;
  const auto differs = std::mismatch(succ.begin() + 1, succ.end(), source.begin(), source.end());
  return r - static_cast<std::size_t>(differs.first - succ.begin());
}

std::string ideal(const auto& graph, std::size_t r, bool explains) {
  const std::uint32_t size = graph.size();
  if (size == 0) return "there is no member";
  for (std::uint32_t i = 0; i < size; ++i) {
    const auto& state = graph.state(i);
    const auto& next = graph.id((i + 1) % size);
    const auto& previous = graph.id((i + size - 1) % size);
    const bool has_next = !state.succ.empty() && state.succ.front() == next;
    if (has_next && state.prdc == previous && tail_error(graph, i, r) == 0) continue;
    if (!explains) return "no";
    if (!has_next)
      return absl::StrCat(describe_owner(graph, i), ", but the next member is ", to_text(next));
    if (state.prdc != previous) {
      return absl::StrCat(to_text(graph.id(i)), " has the predecessor ", describe_prdc(state.prdc),
                          ", but the member before it is ", to_text(previous));
    }
    return absl::StrCat(describe_owner(graph, i), ", but ", describe_owner(graph, (i + 1) % size));
  }
  return {};
}

PerMember<std::uint32_t> count_skips(const auto& members) {
  // Differences first: each pair raises the count where its arc begins and lowers it at the end.
  PerMember<std::uint32_t> counts(members.size() + 1);
  for (std::size_t i = 0; i < members.size(); ++i) {
    const auto& member = members[i];
    const auto* from = &member.id;
    std::size_t first = i + 1;
    for (const auto& to : member.state.succ) {
      const std::size_t end = rank_of(members, to, first);
      ++counts[first];
      --counts[end];
      if (!(*from < to)) ++counts[0];
      first = end < members.size() && members[end].id == to ? end + 1 : end;
      from = &to;
    }
  }
  counts.pop_back();
  for (std::size_t i = 1; i < counts.size(); ++i) counts[i] += counts[i - 1];
  return counts;
}

RingError error_of(const auto& graph, std::size_t r) {
  const std::uint64_t size = graph.size();
  RingError error;
  for (std::uint32_t i = 0; i < size; ++i) {
    const auto& state = graph.state(i);
    for (const auto& entry : state.succ) {
      if (graph.index_of(entry, i) != graph.kNone) break;
      ++error.leading_dead;
    }
    const auto head = state.succ.empty() ? graph.kNone : graph.index_of(state.succ.front(), i);
    const auto prdc = state.prdc ? graph.index_of(*state.prdc, i - 1) : graph.kNone;
    error.pointers += head == graph.kNone ? size : (head + size - i - 1) % size;
    error.pointers += prdc == graph.kNone ? size : (i + size - prdc - 1) % size;
    error.tails += tail_error(graph, i, r);
  }
  return error;
}

std::size_t count_principals(const auto& members) {
  return static_cast<std::size_t>(std::ranges::count(count_skips(members), 0U));
}

Properties evaluate_papers(const auto& graph, std::size_t principals, std::size_t r,
                           bool explains_ideal) {
  bool lists_are_ordered = true;
  for (std::uint32_t i = 0; i < graph.size() && lists_are_ordered; ++i)
    lists_are_ordered = winds_less_than_once(graph.id(i), graph.state(i));
  // In the order of Property.
  return {{one_live_successor(graph), reason_to_reject_principals(principals, r + 1),
           lists_are_ordered ? std::string() : no_duplicates(graph),
           lists_are_ordered ? std::string() : ordered_successor_lists(graph),
           graph.rings().empty() ? "no member can reach itself by best successors" : std::string(),
           at_most_one_ring(graph), ordered_ring(graph), connected_appendages(graph),
           ideal(graph, r, explains_ideal)},
          static_cast<std::size_t>(Property::kIdeal) + 1,
          principals};
}

}  // namespace

std::string reason_to_reject_principals(std::size_t principals, std::size_t needed) {
  if (principals >= needed) return {};
  return absl::StrCat(principals, principals == 1 ? " principal, " : " principals, ", needed,
                      " needed");
}

template <class Identifier>
std::vector<std::uint32_t> skip_counts(const MemberSpan<Identifier>& members) {
  const PerMember<std::uint32_t> counts = count_skips(members);
  return {counts.begin(), counts.end()};
}

template <class Identifier>
Properties evaluate(const MemberSpan<Identifier>& members, std::size_t r,
                    const OtherRules* other_rules) {
  const RingGraph<Identifier> graph(members);
  Properties result = evaluate_papers(graph, count_principals(members), r, true);
  if (other_rules != nullptr) other_rules->over<Identifier>().add_claims(graph, result);
  return result;
}

template <class Identifier>
Properties evaluate_briefly(const MemberSpan<Identifier>& members, std::size_t r) {
  return evaluate_papers(RingGraph<Identifier>(members), count_principals(members), r, false);
}

template <class Identifier>
std::vector<std::string> wrong_pointers(const MemberSpan<Identifier>& members, std::size_t r,
                                        std::size_t most) {
  std::vector<std::string> sentences;
  const std::size_t size = members.size();
  for (std::size_t i = 0; i < size && sentences.size() < most; ++i) {
    const auto& state = members[i].state;
    const auto compare = [&](std::size_t place, const std::optional<Identifier>& actual,
                             const Identifier& wanted) {
      if (actual == wanted || sentences.size() == most) return;
      sentences.push_back(absl::StrCat(pointer_name(place), " of ", to_text(members[i].id), " is ",
                                       describe_prdc(actual), ", and should be ", to_text(wanted)));
    };
    compare(0, state.prdc, members[(i + size - 1) % size].id);
    for (std::size_t place = 1; place <= r; ++place) {
      compare(place,
              place <= state.succ.size() ? std::optional(state.succ[place - 1]) : std::nullopt,
              members[(i + place) % size].id);
    }
  }
  return sentences;
}

template <class Identifier>
RingError ring_error(const MemberSpan<Identifier>& members, std::size_t r) {
  return error_of(RingGraph<Identifier>(members), r);
}

Properties evaluate(const HistoryMembers& members, std::size_t r) {
  // First, so that its counts are gone before the graph is made.
  const std::size_t principals = count_principals(members);
  return evaluate_papers(RingGraph<Id, HistoryMembers>(members), principals, r, true);
}

RingError ring_error(const HistoryMembers& members, std::size_t r) {
  return error_of(RingGraph<Id, HistoryMembers>(members), r);
}

template Properties evaluate(const MemberSpan<Id>&, std::size_t, const OtherRules*);
template Properties evaluate(const MemberSpan<WideId>&, std::size_t, const OtherRules*);
template Properties evaluate_briefly(const MemberSpan<Id>&, std::size_t);
template Properties evaluate_briefly(const MemberSpan<WideId>&, std::size_t);
template std::vector<std::string> wrong_pointers(const MemberSpan<WideId>&, std::size_t,
                                                 std::size_t);
template std::vector<std::uint32_t> skip_counts(const MemberSpan<Id>&);
template std::vector<std::uint32_t> skip_counts(const MemberSpan<WideId>&);
template RingError ring_error(const MemberSpan<Id>&, std::size_t);
template RingError ring_error(const MemberSpan<WideId>&, std::size_t);

}  // namespace chord
