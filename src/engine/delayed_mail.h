#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "engine/timer_queue.h"

namespace chord {

// Envelopes that the network delays, or that wait for a frozen node; owner only. A safepoint must
// see each once. One envelope can outlast thousands of safepoints, so those seen are kept apart.
template <class Envelope>
class DelayedMail {
 public:
  void add(std::int64_t due_ns, Envelope envelope) { unseen_.add(due_ns, std::move(envelope)); }

  [[nodiscard]] std::int64_t next_due_ns() const {
    return std::min(seen_.next_due_ns(), unseen_.next_due_ns());
  }

  // Equal times leave in the order they came.
  Envelope take_next() {
    return (seen_.next_due_ns() <= unseen_.next_due_ns() ? seen_ : unseen_).take_next();
  }

  // Visits those that have come since the last call.
  template <class Visit>
  void visit_unseen(const Visit& visit) {
    for (std::int64_t due_ns = 0; (due_ns = unseen_.next_due_ns()) != kNever;) {
      Envelope envelope = unseen_.take_next();
      visit(envelope);
      seen_.add(due_ns, std::move(envelope));
    }
  }

  // Makes the chosen envelopes due now.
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
  TimerQueue<Envelope> seen_;
  TimerQueue<Envelope> unseen_;
};

}  // namespace chord
