#include "spec/paper/history_network.h"

#include <algorithm>

#include "spec/paper/history_members.h"

namespace chord {

Slot HistoryNetwork::member_after(Slot slot) const {
  do {
    slot = slot + 1 >= directory_.size() ? 0 : slot + 1;
  } while (is_member_[slot] == 0);
  return slot;
}

Slot HistoryNetwork::member_before(Slot slot) const {
  do {
    slot = (slot == 0 ? directory_.size() : slot) - 1;
  } while (is_member_[slot] == 0);
  return slot;
}

bool HistoryNetwork::is_ideal(Slot member) const {
  const NodeView<Id> node = history_.latest(member);
  return node.succ.size() == r_ && node.prdc == directory_.id(member_before(member)) &&
         std::ranges::all_of(node.succ, [&](Id entry) {
           member = member_after(member);
           return entry == directory_.id(member);
         });
}

// Backwards, which is the way that a repair travels.
bool HistoryNetwork::ideal() const {
  if (is_known_ideal_ || size_ == 0) return is_known_ideal_;
  Slot member = member_after(last_not_ideal_);
  for (std::size_t left = size_; left > 0; --left) {
    member = member_before(member);
    if (is_ideal(member)) continue;
    last_not_ideal_ = member;
    return false;
  }
  return is_known_ideal_ = true;
}

Id HistoryNetwork::owner_of(const Id& key) const {
  const Slot first = directory_.lower_bound(key);
  return directory_.id(member_after((first == 0 ? directory_.size() : first) - 1));
}

std::size_t HistoryNetwork::members_not_ideal() const {
  std::size_t count = 0;
  for (Slot slot = 0; slot < directory_.size(); ++slot)
    count += is_member_[slot] != 0 && !is_ideal(slot) ? 1 : 0;
  return count;
}

PerNodeArray<Slot> HistoryNetwork::slots() const {
  PerNodeArray<Slot> slots;
  slots.reserve(size_);
  for (Slot slot = 0; slot < directory_.size(); ++slot) {
    if (is_member_[slot] != 0) slots.push_back(slot);
  }
  return slots;
}

Properties HistoryNetwork::properties() const {
  return evaluate(HistoryMembers(directory_, history_, slots()), r_);
}

RingError HistoryNetwork::error() const {
  return ring_error(HistoryMembers(directory_, history_, slots()), r_);
}

}  // namespace chord
