#include "explore/state_store.h"

#include <algorithm>
#include <bit>
#include <limits>

namespace chord::explore {

bool StateStore::add(Key key, Word parent) {
  if (contains(key)) return true;
  if (size_ % kChunkStates == 0 && !add_chunk()) return false;
  const std::size_t slot = slot_for(key);
  chunks_.back().insert(chunks_.back().end(), key.begin(), key.end());
  chunks_.back().push_back(parent);
  slots_[slot] = static_cast<Word>(++size_);
  return true;
}

std::size_t StateStore::slot_for(Key key) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = hash_of(key) & mask;
  while (slots_[slot] != 0 && !std::equal(key.begin(), key.end(), record(slots_[slot] - 1)))
    slot = (slot + 1) & mask;
  return slot;
}

std::uint64_t StateStore::bytes_for(std::size_t chunks, std::size_t slots) const {
  // The allocator's rounding, and the chunk's entry in `chunks_`.
  constexpr std::size_t kChunkOverheadBytes = 8192;
  return chunks * (kChunkStates * (words_ + 1) * sizeof(Word) + kChunkOverheadBytes) +
         slots * sizeof(Word);
}

bool StateStore::add_chunk() {
  const std::size_t capacity = size_ + kChunkStates;
  const std::size_t slots = std::bit_ceil(2 * capacity);
  if (capacity > std::numeric_limits<Word>::max()) return false;
  if (bytes_for(chunks_.size() + 1, slots) > budget_bytes_) return false;
  chunks_.emplace_back().reserve(kChunkStates * (words_ + 1));
  if (slots == slots_.size()) return true;
  // The old table goes first, so that the two never count against the budget together.
  slots_ = std::vector<Word>();
  slots_.resize(slots);
  for (std::size_t index = 0; index < size_; ++index) {
    std::size_t slot = hash_of(key(index)) & (slots - 1);
    while (slots_[slot] != 0) slot = (slot + 1) & (slots - 1);
    slots_[slot] = static_cast<Word>(index + 1);
  }
  return true;
}

}  // namespace chord::explore
