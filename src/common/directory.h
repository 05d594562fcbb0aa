#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "chord/identifier.h"

namespace chord {

// A node's place in every per-node array: its rank among the identifiers of the run.
using Slot = std::uint32_t;
inline constexpr Slot kNoSlot = ~Slot{0};

// The identifiers that have a machine behind them, member or not. Immutable, so thread-safe.
class Directory {
 public:
  Directory(std::vector<Id> ids, IdSpace space);

  [[nodiscard]] Slot size() const { return static_cast<Slot>(ids_.size()); }
  [[nodiscard]] Id id(Slot slot) const { return ids_[slot]; }

  // The first slot at or after `id`; size() when there is none.
  [[nodiscard]] Slot lower_bound(Id id) const {
    const Id bucket = id >> shift_;
    if (bucket >= bucket_starts_.size() - 1) return size();
    const Id* first = ids_.data();
    return static_cast<Slot>(
        std::lower_bound(first + bucket_starts_[bucket], first + bucket_starts_[bucket + 1], id) -
        first);
  }

  [[nodiscard]] Slot find(Id id) const {
    const Slot slot = lower_bound(id);
    return slot < size() && ids_[slot] == id ? slot : kNoSlot;
  }

 private:
  std::vector<Id> ids_;
  // Indexed by an identifier's top bits. Identifiers are hashes, so a bucket holds about one.
  std::vector<Slot> bucket_starts_;
  int shift_;
};

}  // namespace chord
