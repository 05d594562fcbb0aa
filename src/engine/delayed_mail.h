#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "engine/timer_queue.h"

namespace chord {

// Letters that the network delays, or that wait for a frozen node; owner only. A safepoint must see
// each once. One letter can outlast thousands of safepoints, so those seen are kept apart.
template <class Letter>
class DelayedMail {
 public:
  void add(std::int64_t due_ns, Letter letter) { unseen_.add(due_ns, std::move(letter)); }

  [[nodiscard]] std::int64_t next_due_ns() const {
    return std::min(seen_.next_due_ns(), unseen_.next_due_ns());
  }

  // Equal times leave in the order they came.
  Letter take_next() {
    return (seen_.next_due_ns() <= unseen_.next_due_ns() ? seen_ : unseen_).take_next();
  }

  // Visits those that have come since the last call.
  template <class Visit>
  void visit_unseen(const Visit& visit) {
    for (std::int64_t due_ns = 0; (due_ns = unseen_.next_due_ns()) != kNever;) {
      Letter letter = unseen_.take_next();
      visit(letter);
      seen_.add(due_ns, std::move(letter));
    }
  }

  // Makes the chosen letters due now.
  template <class Chosen>
  void hasten(std::int64_t now_ns, const Chosen& chosen) {
    seen_.hasten(now_ns, chosen);
    unseen_.hasten(now_ns, chosen);
  }

  void rewind(std::int64_t by_ns) {
    seen_.rewind(by_ns);
    unseen_.rewind(by_ns);
  }

 private:
  TimerQueue<Letter> seen_;
  TimerQueue<Letter> unseen_;
};

}  // namespace chord
