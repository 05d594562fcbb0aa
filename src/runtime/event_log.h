#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/directory.h"
#include "protocol/message.h"

namespace chord {

// One input to a Node. A Node is a function of its inputs, so these are all that a replay needs.
// Moments count from the recording's start.
struct Event {
  std::uint32_t at;
  Slot slot;
  // With `from`, names the message; zero for a local input.
  std::uint32_t sent_at;
  Slot from;
  Kind kind;
  // Given to Node::foresee, not Node::handle.
  bool foreseen;
  // Of the step that the input made the node report; zero for none.
  std::uint16_t digest;
};

// Never zero. It shows a replay the first input after which the code behaves differently.
inline std::uint16_t digest_of(const Step& step) {
  std::uint64_t sum = step.prdc.value_or(1) * 8 + static_cast<std::uint64_t>(step.op);
  for (const Id entry : step.succ) sum = sum * 31 + entry;
  return static_cast<std::uint16_t>(sum * 0x9e3779b97f4a7c15ULL >> 48U | 1U);
}

// One worker's events; owner only. It grows by chunks, so an event never moves.
class EventLog {
 public:
  Event& append() {
    if (next_ == chunk_end_) open_chunk();
    return *next_++;
  }

  [[nodiscard]] std::size_t size() const {
    return chunks_opened_ * kChunkEvents - static_cast<std::size_t>(chunk_end_ - next_);
  }
  const Event& operator[](std::size_t index) const {
    return chunks_[index / kChunkEvents][index % kChunkEvents];
  }

  // Gives up what is far beyond its share, or each worker would in time hold a whole recording's.
  void clear() {
    chunks_.resize(std::min(chunks_.size(), 2 * chunks_opened_ + kChunksKept));
    chunks_opened_ = 0;
    next_ = chunk_end_ = nullptr;
  }

 private:
  static constexpr std::size_t kChunkEvents = 4096;
  static constexpr std::size_t kChunksKept = 160;

  [[gnu::noinline]] void open_chunk() {
    if (chunks_opened_ == chunks_.size()) chunks_.emplace_back(kChunkEvents);
    next_ = chunks_[chunks_opened_++].data();
    chunk_end_ = next_ + kChunkEvents;
  }

  std::vector<std::vector<Event>> chunks_;
  std::size_t chunks_opened_ = 0;
  Event* next_ = nullptr;
  Event* chunk_end_ = nullptr;
};

}  // namespace chord
