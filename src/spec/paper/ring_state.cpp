#include "spec/paper/ring_state.h"

#include <algorithm>
#include <utility>

#include "common/prefetch.h"
#include "spec/paper/properties.h"

namespace chord {
namespace {

template <class Map, class Iterator>
Iterator wrapped(Map& map, Iterator position) {
  return position == map.end() ? map.begin() : position;
}

// Null if there is no member.
template <class Map, class Iterator>
typename Map::value_type* member_from(Map& map, Iterator position) {
  return map.empty() ? nullptr : &*wrapped(map, position);
}

// Visits every member whose list can reach as far as `position`, nearest first.
template <class Place, class Visit>
void visit_possible_listers(Place* position, std::size_t members, std::size_t r,
                            const Visit& visit) {
  std::size_t principals_passed = 0;
  for (std::size_t left = members; left > 0 && principals_passed <= r; --left) {
    position = position->second.previous;
    if (position->second.skipped_by == 0) ++principals_passed;
    visit(position);
  }
}

}  // namespace

template <class Identifier>
RingState<Identifier>::RingState(std::size_t r, std::vector<BasicMember<Identifier>> members,
                                 std::size_t free_walk)
    : r_(r), free_walk_(free_walk * (r + 1)) {
  std::sort(members.begin(), members.end(),
            [](const auto& a, const auto& b) { return a.id < b.id; });
  const std::vector<std::uint32_t> skips = skip_counts<Identifier>(members);
  index_.reserve(members.size());
  for (std::size_t i = 0; i < members.size(); ++i) {
    insert(entries_.end(), members[i].id,
           {.state = std::move(members[i].state), .skipped_by = skips[i]});
    if (skips[i] == 0) ++principals_;
  }
  for (Place& member : entries_) refresh(&member);
}

template <class Identifier>
auto RingState<Identifier>::insert(Iterator next, const Identifier& node, Entry entry) -> Place* {
  Place* const after = member_from(entries_, next);
  const Iterator added = entries_.emplace_hint(next, node, std::move(entry));
  index_.insert(added);
  Entry& own = added->second;
  own.next = after != nullptr ? after : &*added;
  own.previous = after != nullptr ? after->second.previous : &*added;
  return own.next->second.previous = own.previous->second.next = &*added;
}

template <class Identifier>
void RingState<Identifier>::erase(Iterator member) {
  const Entry& own = member->second;
  own.previous->second.next = own.next;
  own.next->second.previous = own.previous;
  entries_.erase(member);
}

template <class Identifier>
bool RingState<Identifier>::join(const Identifier& node, State state) {
  Entry entry{.state = std::move(state)};
  const Iterator next = entries_.lower_bound(node);
  const bool listed = is_counting_ && count_skips_over(node, next, entry);
  Place* const joined = insert(next, node, std::move(entry));
  if (!is_counting_) return false;
  count_skips(joined, joined->second.state.succ, true);
  refresh_around(joined);
  refresh_listers(node);
  finish_change();
  return listed;
}

template <class Identifier>
void RingState<Identifier>::fail(Identifier node) {
  const Iterator failed = index_.extract(node).value();
  if (failed->second.padding > 0) --padded_;
  if (!is_counting_) return erase(failed);
  count_skips(&*failed, failed->second.state.succ, false);
  if (skip_index_) {
    skip_index_->remove_member(node);
  } else if (failed->second.skipped_by == 0) {
    --principals_;
  }
  forget(failed->second);
  Place* const next = failed->second.next;
  erase(failed);
  if (!entries_.empty()) refresh_around(next);
  refresh_listers(node);
  finish_change();
}

template <class Identifier>
bool RingState<Identifier>::update(const BasicStep<Identifier>& step,
                                   std::optional<Identifier> new_succ, bool pads) {
  Place* const member = place_of(step.node);
  Entry& entry = member->second;
  entry.has_new_succ = new_succ.has_value();
  entry.new_succ = new_succ.value_or(Identifier{});
  if (entry.padding > 0) --padded_;
  if (pads) {
    entry.padding = static_cast<std::uint8_t>(std::min<std::size_t>({entry.padding + 1U, r_, 255}));
  } else if (step.op != Op::kRectify) {
    entry.padding = 0;
  }
  if (entry.padding > 0) ++padded_;
  auto& succ = entry.state.succ;
  const bool keeps_list = same_list<Identifier>(succ, step.succ);
  if (keeps_list && entry.state.prdc == step.prdc) return false;
  if (!keeps_list && is_counting_) {
    count_skips(member, step.succ, true);
    count_skips(member, succ, false);
  }
  if (!keeps_list) succ.assign(step.succ.begin(), step.succ.end());
  entry.state.prdc = step.prdc;
  if (!is_counting_) return true;
  refresh(member);
  finish_change();
  return true;
}

template <class Identifier>
void RingState<Identifier>::assume_operation(const Identifier& member,
                                             const std::optional<Identifier>& new_succ,
                                             std::size_t padding) {
  Entry& entry = place_of(member)->second;
  entry.has_new_succ = new_succ.has_value();
  entry.new_succ = new_succ.value_or(Identifier{});
  entry.padding = static_cast<std::uint8_t>(padding);
  if (padding > 0) ++padded_;
}

template <class Identifier>
void RingState<Identifier>::warm_up(const Identifier& node) const {
  const auto member = index_.find(node);
  const auto first = member != index_.end() ? typename Entries::const_iterator(*member)
                                            : entries_.lower_bound(node);
  if (first == entries_.end()) return;
  const Place* ahead = first->second.previous;
  for (std::size_t i = 0; i <= r_ + 1; ++i, ahead = ahead->second.next) {
    prefetch(&ahead->second.skipped_by);
    index_.prefetch(ahead->first);
  }
}

template <class Identifier>
NodeView<Identifier> RingState<Identifier>::view(const Identifier& node) const {
  const auto member = index_.find(node);
  if (member == index_.end()) return {};
  const Entry& entry = (*member)->second;
  return {true, entry.state.prdc, entry.state.succ,
          entry.has_new_succ ? std::optional(entry.new_succ) : std::nullopt};
}

template <class Identifier>
std::vector<Identifier> RingState<Identifier>::ids() const {
  std::vector<Identifier> ids;
  ids.reserve(entries_.size());
  for (const auto& entry : entries_) ids.push_back(entry.first);
  return ids;
}

template <class Identifier>
std::vector<BasicMember<Identifier>> RingState<Identifier>::members() const {
  std::vector<BasicMember<Identifier>> members;
  members.reserve(entries_.size());
  for (const auto& [id, entry] : entries_) members.push_back({id, entry.state});
  return members;
}

template <class Identifier>
MemberSpan<Identifier> RingState<Identifier>::member_span() const {
  std::vector<typename MemberSpan<Identifier>::Entry> members;
  members.reserve(entries_.size());
  for (const auto& [id, entry] : entries_) members.push_back({id, entry.state});
  return MemberSpan<Identifier>(std::move(members));
}

template <class Identifier>
bool RingState<Identifier>::is_principal(const Identifier& node) const {
  const auto member = index_.find(node);
  if (member == index_.end()) return false;
  return skip_index_ ? !skip_index_->is_skipped(node) : (*member)->second.skipped_by == 0;
}

template <class Identifier>
Identifier RingState<Identifier>::owner_of(const Identifier& key) const {
  return wrapped(entries_, entries_.lower_bound(key))->first;
}

template <class Identifier>
std::optional<Identifier> RingState<Identifier>::dependent_of(const Identifier& victim) const {
  std::optional<Identifier> dependent;
  const auto position = index_.find(victim);
  if (position == index_.end()) return dependent;
  const auto consider = [&](const Place* member) {
    const auto& succ = member->second.state.succ;
    if (member->first == victim || !lists<Identifier>(succ, victim)) return;
    const auto learned_end =
        succ.end() - std::min<std::size_t>(member->second.padding, succ.size());
    const auto is_other_live = [&](const Identifier& id) { return id != victim && contains(id); };
    if (std::any_of(succ.begin(), learned_end, is_other_live)) return;
    // Keeps the dependent farthest back, so that the order of visits does not matter.
    if (!dependent || in_arc(victim, member->first, *dependent)) dependent = member->first;
  };
  if (skip_index_) {
    for (const Identifier& lister : skip_index_->listers_of(victim)) consider(place_of(lister));
  } else {
    visit_possible_listers(&**position, size(), r_, consider);
  }
  return dependent;
}

// Counts the skips over a node about to join before `next`. Returns true if a member lists it.
template <class Identifier>
bool RingState<Identifier>::count_skips_over(const Identifier& node, Iterator next, Entry& entry) {
  if (skip_index_) {
    skip_index_->add_member(node);
    return !skip_index_->listers_of(node).empty();
  }
  bool listed = false;
  visit_possible_listers(member_from(entries_, next), size(), r_, [&](const Place* member) {
    const Identifier* from = &member->first;
    for (const Identifier& to : member->second.state.succ) {
      if (in_arc(*from, node, to)) ++entry.skipped_by;
      listed = listed || to == node;
      from = &to;
    }
  });
  if (entry.skipped_by == 0) ++principals_;
  return listed;
}

// One clockwise walk from the owner meets the list's entries in turn, however often it wraps.
template <class Identifier>
void RingState<Identifier>::count_skips(Place* owner, std::span<const Identifier> succ, bool add) {
  if (skip_index_)
    return add ? skip_index_->add_list(owner->first, succ)
               : skip_index_->remove_list(owner->first, succ);
  Identifier from = owner->first;
  Place* next = owner->second.next;
  for (const Identifier& to : succ) {
    for (std::size_t left = size(); left > 0 && in_arc(from, next->first, to); --left) {
      std::uint32_t& skipped_by = next->second.skipped_by;
      if (add && skipped_by++ == 0) --principals_;
      if (!add && --skipped_by == 0) ++principals_;
      ++walked_;
      ++visits_;
      next = next->second.next;
    }
    if (next->first == to) next = next->second.next;
    from = to;
  }
}

template <class Identifier>
void RingState<Identifier>::refresh(Place* member) {
  ++visits_;
  Entry& entry = member->second;
  forget(entry);
  const auto& succ = entry.state.succ;
  std::size_t right = 0;
  for (const Place* next = entry.next; right < succ.size() && succ[right] == next->first;
       next = next->second.next) {
    ++right;
  }
  entry.is_ideal = right == r_ && entry.state.prdc == entry.previous->first;
  entry.has_live_successor = right > 0 || std::any_of(succ.begin(), succ.end(),
                                                      [&](const auto& id) { return contains(id); });
  if (!entry.is_ideal) ++not_ideal_;
  if (!entry.has_live_successor) ++stranded_;
}

// A join or failure at `position` matters to the member after it and to those that can list it.
template <class Identifier>
void RingState<Identifier>::refresh_around(Place* position) {
  refresh(position);
  refresh(position->second.next);
  if (!skip_index_) {
    return visit_possible_listers(position, size(), r_, [&](Place* member) {
      refresh(member);
      ++walked_;
    });
  }
  for (std::size_t left = std::min(r_, size()); left > 0; --left) {
    position = position->second.previous;
    refresh(position);
  }
}

// With a SkipIndex, refresh_around walks back only r members, so this refreshes the other listers.
template <class Identifier>
void RingState<Identifier>::refresh_listers(const Identifier& node) {
  if (!skip_index_) return;
  for (const Identifier& lister : skip_index_->listers_of(node)) refresh(place_of(lister));
}

template <class Identifier>
void RingState<Identifier>::finish_change() {
  if (skip_index_) {
    principals_ = skip_index_->principals();
    if (principals_ < size()) return;
    skip_index_.reset();
    for (auto& member : entries_) member.second.skipped_by = 0;
    return;
  }
  walked_ -= std::min(walked_, free_walk_);
  if (walked_ <= free_walk_ * size()) return;
  walked_ = 0;
  SkipIndex<Identifier>& index = skip_index_.emplace();
  for (const auto& [id, entry] : entries_) {
    index.add_member(id);
    index.add_list(id, entry.state.succ);
  }
}

template <class Identifier>
void RingState<Identifier>::forget(const Entry& entry) {
  if (!entry.is_ideal) --not_ideal_;
  if (!entry.has_live_successor) --stranded_;
}

template class RingState<Id>;
template class RingState<WideId>;

}  // namespace chord
