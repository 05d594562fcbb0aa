#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "common/directory.h"

namespace chord {

// The actors with mail that one worker owns; owner only. An actor is in at most one queue, once.
class RunQueue {
 public:
  [[nodiscard]] std::size_t size() const { return tail_ - head_; }
  [[nodiscard]] bool empty() const { return head_ == tail_; }
  Slot operator[](std::size_t index) const { return slots_[(head_ + index) & mask_]; }

  void push(Slot slot) {
    if (size() > mask_) grow();
    slots_[tail_++ & mask_] = slot;
  }

  Slot pop() { return slots_[head_++ & mask_]; }

  void move_to_front(std::size_t index) {
    std::swap(slots_[head_ & mask_], slots_[(head_ + index) & mask_]);
  }

 private:
  [[gnu::noinline]] void grow() {
    std::vector<Slot> larger(2 * slots_.size());
    for (std::size_t i = 0; i < size(); ++i) larger[i] = (*this)[i];
    tail_ = size();
    head_ = 0;
    slots_ = std::move(larger);
    mask_ = slots_.size() - 1;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  std::size_t mask_ = 63;
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
};

}  // namespace chord
