#pragma once

#include <algorithm>
#include <bit>
#include <memory>
#include <span>

#include "chord/identifier.h"
#include "common/directory.h"
#include "common/prefetch.h"

namespace chord::lookup {

// Returns how many fingers a node keeps. Nearer ones would nearly all repeat the first one or two
// entries of its successor list.
constexpr std::size_t finger_levels_for(std::size_t machines, std::size_t r, IdSpace space) {
  const std::size_t levels =
      static_cast<std::size_t>(std::bit_width(machines)) + 1 - (r >= 3 ? 2 : 0);
  return std::min(levels, static_cast<std::size_t>(space.bits));
}

// The point whose successor is finger `level` of `node`.
constexpr Id finger_start(Id node, std::size_t level, IdSpace space) {
  return space.add(node, Id{1} << (static_cast<std::size_t>(space.bits) - 1 - level));
}

inline Id right_finger(Id node, std::size_t level, IdSpace space, const Directory& members) {
  return members.id(members.lower_bound(finger_start(node, level, space)) % members.size());
}

// One node's fingers. An entry equal to the node itself is unknown. The table does not know its
// length, to save a million nodes the room.
class FingerTable {
 public:
  // Empty until the first write.
  [[nodiscard]] std::span<const Id> entries(std::size_t levels) const {
    return {entries_.get(), entries_ == nullptr ? 0 : levels};
  }
  [[nodiscard]] Id at(std::size_t level, Id self) const {
    return entries_ == nullptr ? self : entries_[level];
  }

  // As many as a million nodes have.
  void prefetch() const { chord::prefetch(entries_.get(), 192); }

  void set(std::size_t level, Id finger, Id self, std::size_t levels) {
    if (entries_ == nullptr) {
      entries_ = std::make_unique<Id[]>(levels);  // NOLINT(modernize-avoid-c-arrays)
      std::fill_n(entries_.get(), levels, self);
    }
    entries_[level] = finger;
  }

  // It keeps its room. A table made anew would come from the worker's heap, while the old one lay
  // unused in that of the thread which built the ring.
  void clear(Id self, std::size_t levels) {
    std::fill_n(entries_.get(), entries(levels).size(), self);
    filled = 0;
  }

  [[nodiscard]] FingerTable copy(std::size_t levels) const {
    FingerTable same;
    same.filled = filled;
    for (std::size_t level = 0; level < entries(levels).size(); ++level)
      same.set(level, entries_[level], 0, levels);
    return same;
  }

 private:
  std::unique_ptr<Id[]> entries_;  // NOLINT(modernize-avoid-c-arrays)

 public:
  // How many levels have been looked up at least once. A new member fills them in order. It is
  // last, so that the node can use the rest of its word.
  std::uint8_t filled = 0;
};

}  // namespace chord::lookup
