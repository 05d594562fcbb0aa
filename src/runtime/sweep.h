#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <optional>
#include <vector>

#include "common/directory.h"

namespace chord {

// Deals out the ring, a block at a time and round and round, to the workers that offer stabilizes
// flat out. Each worker has a range of its own, so its actors stay in its cache, and helps with
// the others' when it is done.
class Sweep {
 public:
  static constexpr Slot kBlockSlots = 256;

  struct Block {
    Slot first = 0;
    Slot size = 0;
  };

  Sweep(Slot slots, std::size_t ranges) : ranges_(ranges) {
    for (std::size_t i = 0; i < ranges; ++i) {
      Range& range = ranges_[i];
      range.first = static_cast<Slot>(slots * i / ranges);
      range.size = static_cast<Slot>(slots * (i + 1) / ranges) - range.first;
    }
    const auto largest = static_cast<Slot>((slots + ranges - 1) / ranges);
    blocks_per_range_ = (largest + kBlockSlots - 1) / kBlockSlots;
    slots_per_turn_ = std::max<Slot>(slots / blocks_per_range_, 1);
  }

  [[nodiscard]] std::size_t ranges() const { return ranges_.size(); }

  // Only during a pause. Rounds up to whole blocks.
  void grant(std::uint64_t tickets) {
    const std::uint64_t blocks = (tickets + slots_per_turn_ - 1) / slots_per_turn_;
    for (Range& range : ranges_) {
      const std::uint64_t next = std::min(range.next.load(std::memory_order_relaxed), range.limit);
      range.next.store(next, std::memory_order_relaxed);
      range.limit = next + blocks;
    }
  }

  // Any thread. Relaxed, because a block is only a hint of where to send ticks.
  std::optional<Block> take(std::size_t index) {
    Range& range = ranges_[index];
    if (range.next.load(std::memory_order_relaxed) >= range.limit) return std::nullopt;
    const std::uint64_t turn = range.next.fetch_add(1, std::memory_order_relaxed);
    if (turn >= range.limit) return std::nullopt;
    const auto edge = [&](std::uint64_t block) {
      return static_cast<Slot>(range.size * block / blocks_per_range_);
    };
    const std::uint64_t block = turn % blocks_per_range_;
    return Block{range.first + edge(block), edge(block + 1) - edge(block)};
  }

 private:
  struct alignas(128) Range {
    std::atomic<std::uint64_t> next{0};
    std::uint64_t limit = 0;
    Slot first = 0;
    Slot size = 0;
  };

  std::vector<Range> ranges_;
  Slot blocks_per_range_;
  Slot slots_per_turn_;
};

}  // namespace chord
