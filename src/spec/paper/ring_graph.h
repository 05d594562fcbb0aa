#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>

#include "common/huge_pages.h"
#include "spec/paper/properties.h"

namespace chord {

// For the length of one evaluation, which a small network gets at every change.
template <class Value>
using PerMember = absl::InlinedVector<Value, 48, HugePageAllocator<Value>>;

// The index of the first member at or after `id`, or the number of members. Pointers mostly go to
// near neighbours, so the search looks just after `near` first.
std::size_t rank_of(const auto& members, const auto& id, std::size_t near) {
  if (near < members.size() && !(id < members[near].id)) {
    const std::size_t end = std::min(members.size(), near + 8);
    for (std::size_t i = near; i < end; ++i) {
      if (!(members[i].id < id)) return i;
    }
  }
  std::size_t first = 0;
  for (std::size_t end = members.size(); first < end;) {
    const std::size_t middle = std::midpoint(first, end);
    members[middle].id < id ? first = middle + 1 : end = middle;
  }
  return first;
}

// The paper's bestSucc relation over members, by their index in identifier order.
template <class Identifier, class Members = MemberSpan<Identifier>>
class RingGraph {
 public:
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  explicit RingGraph(const Members& members)
      : members_(members), best_(members.size(), kNone), fate_(members.size(), Fate::kUnseen) {
    for (std::uint32_t i = 0; i < size(); ++i) {
      for (const Identifier& entry : state(i).succ) {
        best_[i] = index_of(entry, i);
        if (best_[i] != kNone) break;
      }
    }
    for (std::uint32_t i = 0; i < size(); ++i) classify_from(i);
  }

  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(members_.size()); }
  [[nodiscard]] const Identifier& id(std::uint32_t i) const { return members_[i].id; }
  [[nodiscard]] decltype(Members::Entry::state) state(std::uint32_t i) const {
    return members_[i].state;
  }

  // kNone for a dead node.
  [[nodiscard]] std::uint32_t index_of(const Identifier& id, std::uint32_t near) const {
    const std::size_t rank = rank_of(members_, id, near);
    return rank < size() && members_[rank].id == id ? static_cast<std::uint32_t>(rank) : kNone;
  }

  // kNone when every successor is dead.
  [[nodiscard]] std::uint32_t best(std::uint32_t i) const { return best_[i]; }
  [[nodiscard]] bool on_ring(std::uint32_t i) const { return fate_[i] == Fate::kRing; }
  [[nodiscard]] bool reaches_ring(std::uint32_t i) const { return fate_[i] != Fate::kAdrift; }
  // One member of each ring.
  [[nodiscard]] const auto& rings() const { return rings_; }

 private:
  enum class Fate : std::uint8_t { kUnseen, kOnPath, kRing, kAppendage, kAdrift };

  void classify_from(std::uint32_t start) {
    std::uint32_t end = start;
    for (; end != kNone && fate_[end] == Fate::kUnseen; end = best_[end])
      fate_[end] = Fate::kOnPath;
    if (end != kNone && fate_[end] == Fate::kOnPath) {
      rings_.push_back(end);
      mark_path(end, Fate::kRing);
    }
    mark_path(start, end != kNone && reaches_ring(end) ? Fate::kAppendage : Fate::kAdrift);
  }

  void mark_path(std::uint32_t i, Fate fate) {
    for (; i != kNone && fate_[i] == Fate::kOnPath; i = best_[i]) fate_[i] = fate;
  }

  Members members_;
  PerMember<std::uint32_t> best_;
  PerMember<Fate> fate_;
  absl::InlinedVector<std::uint32_t, 2> rings_;
};

}  // namespace chord
