#pragma once

#include <algorithm>
#include <vector>

#include "engine/event.h"

namespace chord {

// One worker's events; owner only. It grows by chunks, so an event never moves.
class EventLog {
 public:
  // One that does not keep its events has room only for the latest few, and counts as empty.
  explicit EventLog(bool keeps) : keeps_(keeps) {}

  Event& append() {
    if (next_ == chunk_end_) open_chunk();
    return *next_++;
  }

  Event& last() { return next_[-1]; }

  [[nodiscard]] std::size_t size() const {
    if (!keeps_) return 0;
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
    if (!keeps_) chunks_opened_ = 0;
    if (chunks_opened_ == chunks_.size()) chunks_.emplace_back(kChunkEvents);
    next_ = chunks_[chunks_opened_++].data();
    chunk_end_ = next_ + kChunkEvents;
  }

  bool keeps_;
  std::vector<std::vector<Event>> chunks_;
  std::size_t chunks_opened_ = 0;
  Event* next_ = nullptr;
  Event* chunk_end_ = nullptr;
};

}  // namespace chord
