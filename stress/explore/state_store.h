#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "explore/packer.h"

namespace chord::explore {

// Every state seen, whole, in the order of its arrival and with the state it was reached from.
// Any number of threads may read while none adds.
class StateStore {
 public:
  StateStore(std::size_t words, std::uint64_t budget_bytes)
      : words_(words), budget_bytes_(budget_bytes), slots_(kChunkStates) {}

  // Does nothing for a state that is here already. False when there is no room for a new one.
  bool add(Key key, Word parent);

  [[nodiscard]] bool contains(Key key) const { return slots_[slot_for(key)] != 0; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Key key(std::size_t index) const { return {record(index), words_}; }
  [[nodiscard]] Word parent(std::size_t index) const { return record(index)[words_]; }
  [[nodiscard]] std::uint64_t bytes() const { return bytes_for(chunks_.size(), slots_.size()); }

 private:
  static constexpr std::size_t kChunkStates = 1 << 14;

  [[nodiscard]] const Word* record(std::size_t index) const {
    return &chunks_[index / kChunkStates][index % kChunkStates * (words_ + 1)];
  }
  // The slot that has the key, or the empty one where it belongs.
  [[nodiscard]] std::size_t slot_for(Key key) const;
  [[nodiscard]] std::uint64_t bytes_for(std::size_t chunks, std::size_t slots) const;
  bool add_chunk();

  std::size_t words_;
  std::uint64_t budget_bytes_;
  std::size_t size_ = 0;
  std::vector<std::vector<Word>> chunks_;
  // An open-addressing table, at most half full. A slot is a state's index plus one, or zero.
  std::vector<Word> slots_;
};

}  // namespace chord::explore
