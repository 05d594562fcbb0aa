#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace chord {

using Address = std::uint64_t;

// A node's place in every per-node array: its rank among the addresses of the run.
using Slot = std::uint32_t;
inline constexpr Slot kNoSlot = ~Slot{0};

// The addresses that have a machine behind them, up or not. Immutable, so thread-safe.
class Directory {
 public:
  Directory(std::vector<Address> ids, int bits);

  [[nodiscard]] Slot size() const { return static_cast<Slot>(ids_.size()); }
  [[nodiscard]] const std::vector<Address>& ids() const { return ids_; }
  [[nodiscard]] Address id(Slot slot) const { return ids_[slot]; }

  // The first slot at or after `id`; size() when there is none.
  [[nodiscard]] Slot lower_bound(Address id) const {
    const Address bucket = id >> shift_;
    if (bucket >= bucket_starts_.size() - 1) return size();
    const Address* first = ids_.data();
    return static_cast<Slot>(
        std::lower_bound(first + bucket_starts_[bucket], first + bucket_starts_[bucket + 1], id) -
        first);
  }

  // A slot that is likely to be close to that of `id`, or size(). It takes one read of memory.
  [[nodiscard]] const Slot& near(Address id) const {
    return bucket_starts_[std::min<Address>(id >> shift_, bucket_starts_.size() - 1)];
  }

  [[nodiscard]] Slot find(Address id) const {
    // A branch for each address that is passed over would be mispredicted half of the time.
    if (Slot guess = near(id); guess + 2 < size()) {
      guess += ids_[guess] < id ? 1 : 0;
      guess += ids_[guess] < id ? 1 : 0;
      if (ids_[guess] == id) return guess;
    }
    const Slot slot = lower_bound(id);
    return slot < size() && ids_[slot] == id ? slot : kNoSlot;
  }

 private:
  std::vector<Address> ids_;
  // Indexed by an address's top bits. Addresses are hashes, so a bucket holds about one.
  std::vector<Slot> bucket_starts_;
  int shift_;
};

}  // namespace chord
