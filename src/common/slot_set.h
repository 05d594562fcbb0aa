#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "common/directory.h"

namespace chord {

// Some of the slots of a run, in order.
class SlotSet {
 public:
  explicit SlotSet(Slot slots) : words_(slots / 64 + 1), filled_words_(words_.size() / 64 + 1) {}

  void set(Slot slot, bool is_in) {
    std::uint64_t& word = words_[slot / 64];
    if (((word & bit_of(slot)) != 0) == is_in) return;
    is_in ? ++size_ : --size_;
    const bool was_empty = word == 0;
    word ^= bit_of(slot);
    if (was_empty || word == 0) filled_words_[slot / 64 / 64] ^= bit_of(slot / 64);
  }

  [[nodiscard]] std::size_t size() const { return size_; }

  // The first from `start` on, or kNoSlot. `start` may be one past the last slot.
  [[nodiscard]] Slot first_from(Slot start) const {
    if (const std::uint64_t rest = words_[start / 64] & -bit_of(start); rest != 0)
      return first_in(start / 64, rest);
    for (Slot group = start / 64 / 64; group < filled_words_.size(); ++group) {
      const std::uint64_t later = group == start / 64 / 64 ? -bit_of(start / 64) << 1U : ~0ULL;
      if ((filled_words_[group] & later) == 0) continue;
      const Slot word = first_in(group, filled_words_[group] & later);
      return first_in(word, words_[word]);
    }
    return kNoSlot;
  }

  void for_each(const auto& visit) const {
    for (Slot slot = first_from(0); slot != kNoSlot; slot = first_from(slot + 1)) visit(slot);
  }

 private:
  static std::uint64_t bit_of(Slot index) { return std::uint64_t{1} << (index % 64); }
  static Slot first_in(Slot word, std::uint64_t bits) {
    return word * 64 + static_cast<Slot>(std::countr_zero(bits));
  }

  std::vector<std::uint64_t> words_;
  // A bit for each of those that is not zero, since the set may be a few slots among a million.
  std::vector<std::uint64_t> filled_words_;
  std::size_t size_ = 0;
};

}  // namespace chord
