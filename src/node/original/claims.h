// Three invariants that were claimed for original Chord, beyond the four ring properties. Each
// function returns why its claim is false, or an empty string.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "spec/paper/ring_graph.h"
#include "spec/paper/wide_id.h"

namespace chord {

// An appendage merges into the ring at its place in identifier order.
template <class Identifier>
std::string ordered_merges(const RingGraph<Identifier>& graph) {
  std::vector<std::uint32_t> ring_member_before(graph.size(), graph.kNone);
  for (std::uint32_t a = 0; a < graph.size(); ++a) {
    if (graph.on_ring(a)) ring_member_before[graph.best(a)] = a;
  }
  for (std::uint32_t b = 0; b < graph.size(); ++b) {
    const std::uint32_t c = graph.best(b);
    if (graph.on_ring(b) || c == graph.kNone || !graph.on_ring(c)) continue;
    const std::uint32_t a = ring_member_before[c];
    if (in_arc(graph.id(a), graph.id(b), graph.id(c))) continue;
    return "the appendage " + to_text(graph.id(b)) + " merges at " + to_text(graph.id(c)) +
           " but does not follow " + to_text(graph.id(a));
  }
  return {};
}

// No edge on an appendage's path, its ring node included, jumps over another node of that path.
template <class Identifier>
std::string ordered_appendages(const RingGraph<Identifier>& graph) {
  // A path is part of any longer one, so only those from leaves need a look.
  std::vector<bool> is_leaf(graph.size(), true);
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    if (graph.best(i) != graph.kNone) is_leaf[graph.best(i)] = false;
  }
  for (std::uint32_t leaf = 0; leaf < graph.size(); ++leaf) {
    if (!is_leaf[leaf]) continue;
    // The path is out of order exactly if one of its edges passes over the leaf.
    for (std::uint32_t i = leaf; !graph.on_ring(i) && graph.best(i) != graph.kNone;
         i = graph.best(i)) {
      const Identifier& to = graph.id(graph.best(i));
      if (!in_arc(graph.id(i), graph.id(leaf), to)) continue;
      return "the appendage edge from " + to_text(graph.id(i)) + " to " + to_text(to) +
             " jumps over " + to_text(graph.id(leaf));
    }
  }
  return {};
}

// A live node that n's list skips is not the second successor of a node whose successor is n.
template <class Identifier>
std::string valid_successor_list(const RingGraph<Identifier>& graph) {
  for (std::uint32_t i = 0; i < graph.size(); ++i) {
    const auto& succ = graph.state(i).succ;
    if (succ.size() < 2 || graph.index_of(succ[1], i) == graph.kNone) continue;
    const std::uint32_t n = graph.index_of(succ[0], i);
    if (n == graph.kNone) continue;
    const auto& next = graph.state(n).succ;
    if (next.size() < 2 || !in_arc(next[0], succ[1], next[1])) continue;
    return to_text(succ[0]) + " skips " + to_text(succ[1]) + ", the second successor of " +
           to_text(graph.id(i));
  }
  return {};
}

}  // namespace chord
