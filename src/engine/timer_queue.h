#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "engine/settings.h"

namespace chord {

// Items that fall due at a later time; owner only. Equal times leave in the order they came.
template <class Item>
class TimerQueue {
 public:
  void add(std::int64_t due_ns, Item item) {
    heap_.push_back({due_ns, added_++, std::move(item)});
    std::push_heap(heap_.begin(), heap_.end(), is_later);
  }

  [[nodiscard]] std::int64_t next_due_ns() const {
    return heap_.empty() ? kNever : heap_.front().due_ns;
  }

  Item take_next() {
    std::pop_heap(heap_.begin(), heap_.end(), is_later);
    Item item = std::move(heap_.back().item);
    heap_.pop_back();
    return item;
  }

  // Makes the chosen items due now.
  template <class Chosen>
  void hasten(std::int64_t now_ns, const Chosen& chosen) {
    for (Timer& timer : heap_) {
      if (chosen(timer.item)) timer.due_ns = now_ns;
    }
    std::make_heap(heap_.begin(), heap_.end(), is_later);
  }

  void rewind(std::int64_t by_ns) {
    for (Timer& timer : heap_) timer.due_ns -= by_ns;
  }

 private:
  struct Timer {
    std::int64_t due_ns;
    std::uint64_t sequence;
    Item item;
  };

  static constexpr auto is_later = [](const Timer& a, const Timer& b) {
    return std::tie(a.due_ns, a.sequence) > std::tie(b.due_ns, b.sequence);
  };

  std::vector<Timer> heap_;
  std::uint64_t added_ = 0;
};

}  // namespace chord
