#include "check/observed_ring.h"

#include <algorithm>

namespace chord {

ObservedRing::Change ObservedRing::set_state(const SeenState& seen) {
  const auto [found, joined] = entries_.try_emplace(seen.node);
  Entry& entry = found->second;
  if (!joined && entry.state.prdc == seen.prdc && std::ranges::equal(entry.state.succ, seen.succ))
    return Change::kNone;
  suspect(seen.node, entry);
  count_head(seen.node, entry, -1);
  entry.state.prdc = seen.prdc;
  entry.state.succ.assign(seen.succ.begin(), seen.succ.end());
  count_head(seen.node, entry, 1);
  if (seen.prdc && !std::exchange(reports_predecessors_, true)) {
    for (auto& [node, other] : entries_) suspect(node, other);
  }
  if (!joined) return Change::kPointers;
  order_.insert(seen.node);
  suspect_around(seen.node);
  for (;;) {
    const auto passing = passed_over_.lower_bound({seen.node, WideId{}});
    if (passing == passed_over_.end() || passing->first != seen.node) return Change::kJoined;
    const WideId member = passing->second;
    suspect(member, entries_.at(member));
  }
}

bool ObservedRing::remove(const WideId& node) {
  const auto found = entries_.find(node);
  if (found == entries_.end()) return false;
  suspect_around(node);
  suspect(node, found->second);
  count_head(node, found->second, -1);
  suspects_.erase(node);
  order_.erase(node);
  entries_.erase(found);
  return true;
}

bool ObservedRing::is_right() {
  if (own_heads_ > 0 && other_heads_ > 0) return false;
  for (auto next = suspects_.begin(); next != suspects_.end(); next = suspects_.erase(next)) {
    if (!acquit(*next)) return false;
  }
  return true;
}

const WideId& ObservedRing::owner_of(const WideId& key) const {
  const auto owner = order_.lower_bound(key);
  return owner == order_.end() ? *order_.begin() : *owner;
}

std::vector<any::Reported> ObservedRing::members() const {
  std::vector<any::Reported> members;
  members.reserve(size());
  for (const WideId& node : order_) members.push_back({node, entries_.at(node).state});
  return members;
}

void ObservedRing::suspect(const WideId& node, Entry& entry) {
  if (std::exchange(entry.is_suspect, true)) return;
  suspects_.insert(node);
  while (entry.passed > 0) passed_over_.erase({entry.state.succ[--entry.passed], node});
}

void ObservedRing::suspect_around(const WideId& node) {
  for (const WideId& neighbour : {before(node), after(node)})
    suspect(neighbour, entries_.at(neighbour));
}

void ObservedRing::count_head(const WideId& node, const Entry& entry, std::int64_t by) {
  if (!entry.state.succ.empty()) (entry.state.succ[0] == node ? own_heads_ : other_heads_) += by;
}

bool ObservedRing::acquit(const WideId& node) {
  Entry& entry = entries_.at(node);
  const auto& [prdc, succ] = entry.state;
  const bool is_alone = size() == 1;
  if (reports_predecessors_ && (prdc ? *prdc != before(node) : !is_alone)) return false;
  if (!is_alone) {
    const WideId& next = after(node);
    const auto is_member = [&](const WideId& id) { return id == next || entries_.contains(id); };
    if (any::first_live_successor(node, entry.state, other_heads_ == 0, is_member) != next)
      return false;
    for (; succ[entry.passed] != next; ++entry.passed)
      passed_over_.emplace(succ[entry.passed], node);
  }
  entry.is_suspect = false;
  return true;
}

const WideId& ObservedRing::after(const WideId& id) const {
  const auto next = order_.upper_bound(id);
  return next == order_.end() ? *order_.begin() : *next;
}

const WideId& ObservedRing::before(const WideId& id) const {
  const auto at = order_.lower_bound(id);
  return *std::prev(at == order_.begin() ? order_.end() : at);
}

}  // namespace chord
