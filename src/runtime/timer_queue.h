#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <tuple>
#include <vector>

#include "runtime/envelope.h"

namespace chord {

inline constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

// Envelopes to be delivered at a later time; owner only. Equal times leave in the order they came.
class TimerQueue {
 public:
  void add(std::int64_t due_ns, Envelope* envelope) {
    heap_.push_back({due_ns, added_++, envelope});
    std::push_heap(heap_.begin(), heap_.end(), is_later);
  }

  [[nodiscard]] std::int64_t next_due_ns() const {
    return heap_.empty() ? kNever : heap_.front().due_ns;
  }

  void take_over(TimerQueue& other) {
    for (const Timer& timer : other.heap_) add(timer.due_ns, timer.envelope);
    other.heap_.clear();
  }

  // Makes the chosen envelopes due now.
  template <class Chosen>
  void hasten(std::int64_t now_ns, const Chosen& chosen) {
    for (Timer& timer : heap_) {
      if (chosen(*timer.envelope)) timer.due_ns = now_ns;
    }
    std::make_heap(heap_.begin(), heap_.end(), is_later);
  }

  template <class Visit>
  void visit(const Visit& visit) const {
    for (const Timer& timer : heap_) visit(*timer.envelope);
  }

  // Null when nothing is due.
  Envelope* take_due(std::int64_t now_ns) {
    if (next_due_ns() > now_ns) return nullptr;
    std::pop_heap(heap_.begin(), heap_.end(), is_later);
    Envelope* envelope = heap_.back().envelope;
    heap_.pop_back();
    return envelope;
  }

 private:
  struct Timer {
    std::int64_t due_ns;
    std::uint64_t sequence;
    Envelope* envelope;
  };

  static constexpr auto is_later = [](const Timer& a, const Timer& b) {
    return std::tie(a.due_ns, a.sequence) > std::tie(b.due_ns, b.sequence);
  };

  std::vector<Timer> heap_;
  std::uint64_t added_ = 0;
};

}  // namespace chord
