#include "check/network.h"

#include <algorithm>
#include <utility>

#include "check/properties.h"

namespace chord {
namespace {

template <class Map, class Iterator>
Iterator wrapped(Map& map, Iterator position) {
  return position == map.end() ? map.begin() : position;
}

template <class Map, class Iterator>
Iterator after(Map& map, Iterator position) {
  return wrapped(map, std::next(position));
}

template <class Map, class Iterator>
Iterator before(Map& map, Iterator position) {
  return std::prev(position == map.begin() ? map.end() : position);
}

// Visits every member whose list can reach as far as `position`, nearest first.
template <class Map, class Iterator, class Visit>
void visit_possible_listers(Map& map, Iterator position, std::size_t r, const Visit& visit) {
  std::size_t principals_passed = 0;
  for (std::size_t left = map.size(); left > 0 && principals_passed <= r; --left) {
    position = before(map, position);
    if (position->second.skipped_by == 0) ++principals_passed;
    visit(position);
  }
}

template <class List, class Identifier>
bool lists(const List& succ, const Identifier& node) {
  return std::find(succ.begin(), succ.end(), node) != succ.end();
}

}  // namespace

template <class Identifier>
Network<Identifier>::Network(std::size_t r, std::vector<BasicMember<Identifier>> members) : r_(r) {
  std::sort(members.begin(), members.end(),
            [](const auto& a, const auto& b) { return a.id < b.id; });
  const std::vector<std::uint32_t> skips = skip_counts<Identifier>(members);
  index_.reserve(members.size());
  for (std::size_t i = 0; i < members.size(); ++i) {
    index_[members[i].id] =
        entries_.emplace_hint(entries_.end(), members[i].id,
                              Entry{.state = std::move(members[i].state), .skipped_by = skips[i]});
    if (skips[i] == 0) ++principals_;
  }
  for (auto member = entries_.begin(); member != entries_.end(); ++member) refresh(member);
}

template <class Identifier>
bool Network<Identifier>::join(const Identifier& node, State state) {
  Entry entry{.state = std::move(state)};
  bool listed = false;
  const Iterator next = entries_.lower_bound(node);
  visit_possible_listers(entries_, next, r_, [&](Iterator member) {
    const Identifier* from = &member->first;
    for (const Identifier& to : member->second.state.succ) {
      if (in_arc(*from, node, to)) ++entry.skipped_by;
      listed = listed || to == node;
      from = &to;
    }
  });
  if (entry.skipped_by == 0) ++principals_;
  const Iterator joined = index_[node] = entries_.emplace_hint(next, node, std::move(entry));
  count_skips(joined, joined->second.state.succ, true);
  refresh(joined);
  refresh_around(joined);
  return listed;
}

template <class Identifier>
void Network<Identifier>::fail(const Identifier& node) {
  const Iterator failed = index_.extract(node).mapped();
  count_skips(failed, failed->second.state.succ, false);
  if (failed->second.skipped_by == 0) --principals_;
  forget(failed->second);
  const Iterator next = entries_.erase(failed);
  if (!entries_.empty()) refresh_around(wrapped(entries_, next));
}

template <class Identifier>
bool Network<Identifier>::update(const BasicStep<Identifier>& step,
                                 std::optional<Identifier> new_succ, bool pads) {
  const Iterator member = index_.find(step.node)->second;
  Entry& entry = member->second;
  entry.new_succ = new_succ;
  if (pads) {
    entry.padding = static_cast<std::uint16_t>(std::min<std::size_t>(entry.padding + 1U, r_));
  } else if (step.op != Op::kRectify) {
    entry.padding = 0;
  }
  auto& succ = entry.state.succ;
  const bool same_list = std::equal(succ.begin(), succ.end(), step.succ.begin(), step.succ.end());
  if (same_list && entry.state.prdc == step.prdc) return false;
  if (!same_list) {
    count_skips(member, step.succ, true);
    count_skips(member, succ, false);
    succ.assign(step.succ.begin(), step.succ.end());
  }
  entry.state.prdc = step.prdc;
  refresh(member);
  return true;
}

template <class Identifier>
void Network<Identifier>::warm_up(const Identifier& node) const {
  const auto member = index_.find(node);
  auto ahead = member != index_.end() ? typename Entries::const_iterator(member->second)
                                      : entries_.lower_bound(node);
  if (ahead == entries_.end()) return;
  __builtin_prefetch(&before(entries_, ahead)->second.skipped_by);
  for (std::size_t i = 0; i <= r_; ++i, ahead = after(entries_, ahead)) {
    __builtin_prefetch(&ahead->second.skipped_by);
    index_.prefetch(ahead->first);
  }
}

template <class Identifier>
NodeView<Identifier> Network<Identifier>::view(const Identifier& node) const {
  const auto member = index_.find(node);
  if (member == index_.end()) return {};
  const Entry& entry = member->second->second;
  return {true, entry.state.prdc, entry.state.succ, entry.new_succ};
}

template <class Identifier>
std::vector<BasicMember<Identifier>> Network<Identifier>::members() const {
  std::vector<BasicMember<Identifier>> members;
  members.reserve(entries_.size());
  for (const auto& [id, entry] : entries_) members.push_back({id, entry.state});
  return members;
}

template <class Identifier>
bool Network<Identifier>::is_principal(const Identifier& node) const {
  const auto member = index_.find(node);
  return member != index_.end() && member->second->second.skipped_by == 0;
}

template <class Identifier>
Identifier Network<Identifier>::owner_of(const Identifier& key) const {
  return wrapped(entries_, entries_.lower_bound(key))->first;
}

template <class Identifier>
std::optional<Identifier> Network<Identifier>::dependent_of(const Identifier& victim) const {
  std::optional<Identifier> dependent;
  const auto position = index_.find(victim);
  if (position == index_.end()) return dependent;
  visit_possible_listers(
      entries_, typename Entries::const_iterator(position->second), r_, [&](auto member) {
        const auto& succ = member->second.state.succ;
        if (member->first == victim || !lists(succ, victim)) return;
        const auto learned_end =
            succ.end() - std::min<std::size_t>(member->second.padding, succ.size());
        const auto is_other_live = [&](const Identifier& id) {
          return id != victim && contains(id);
        };
        if (std::none_of(succ.begin(), learned_end, is_other_live)) dependent = member->first;
      });
  return dependent;
}

// One clockwise walk from the owner meets the list's entries in turn, however often it wraps.
template <class Identifier>
void Network<Identifier>::count_skips(Iterator owner, std::span<const Identifier> succ, bool add) {
  Identifier from = owner->first;
  Iterator next = after(entries_, owner);
  for (const Identifier& to : succ) {
    for (std::size_t left = size(); left > 0 && in_arc(from, next->first, to); --left) {
      std::uint32_t& skipped_by = next->second.skipped_by;
      if (add && skipped_by++ == 0) --principals_;
      if (!add && --skipped_by == 0) ++principals_;
      next = after(entries_, next);
    }
    if (next->first == to) next = after(entries_, next);
    from = to;
  }
}

template <class Identifier>
void Network<Identifier>::refresh(Iterator member) {
  Entry& entry = member->second;
  forget(entry);
  const auto& succ = entry.state.succ;
  std::size_t right = 0;
  for (Iterator next = after(entries_, member); right < succ.size() && succ[right] == next->first;
       next = after(entries_, next)) {
    ++right;
  }
  entry.is_ideal = right == r_ && entry.state.prdc == before(entries_, member)->first;
  entry.has_live_successor = right > 0 || std::any_of(succ.begin(), succ.end(),
                                                      [&](const auto& id) { return contains(id); });
  if (!entry.is_ideal) ++not_ideal_;
  if (!entry.has_live_successor) ++stranded_;
}

// A join or failure at `position` matters to the member after it and to those that can list it.
template <class Identifier>
void Network<Identifier>::refresh_around(Iterator position) {
  refresh(position);
  refresh(after(entries_, position));
  visit_possible_listers(entries_, position, r_, [&](Iterator member) { refresh(member); });
}

template <class Identifier>
void Network<Identifier>::forget(const Entry& entry) {
  if (!entry.is_ideal) --not_ideal_;
  if (!entry.has_live_successor) --stranded_;
}

template class Network<Id>;
template class Network<WideId>;

}  // namespace chord
