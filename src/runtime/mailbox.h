#pragma once

#include <atomic>

#include "runtime/envelope.h"

namespace chord {

// A lock-free mailbox in one word, which also says who may run the actor.
//
//   null       idle: no mail, and in no run queue
//   running()  no new mail, and a worker owns the actor
//   otherwise  the newest envelope of a list; the actor is in one run queue, or running
//
// Only the push that finds it idle schedules the actor, so one worker at a time owns it.
class Mailbox {
 public:
  // Any thread. Returns true when the caller now owns the actor and must schedule it.
  [[nodiscard]] bool push(Envelope* envelope) {
    Envelope* newest = newest_.load(std::memory_order_relaxed);
    do {
      envelope->next = newest;
      // Release publishes the envelope; acquire takes over the actor from its last owner.
    } while (!newest_.compare_exchange_weak(newest, envelope, std::memory_order_acq_rel,
                                            std::memory_order_relaxed));
    return newest == nullptr;
  }

  // Owner only. The mail so far, oldest first, linked by `next`.
  [[nodiscard]] Envelope* take_all() {
    // Acquire reads what the senders published.
    Envelope* newest = newest_.exchange(running(), std::memory_order_acquire);
    Envelope* oldest = nullptr;
    while (is_mail(newest)) {
      Envelope* older = newest->next;
      newest->next = oldest;
      oldest = newest;
      newest = older;
    }
    return oldest;
  }

  // Owner only. Returns false when more mail has come: the caller still owns the actor.
  [[nodiscard]] bool try_release() {
    Envelope* expected = running();
    // Release hands the actor's state to the next owner.
    return newest_.compare_exchange_strong(expected, nullptr, std::memory_order_release,
                                           std::memory_order_relaxed);
  }

  // Only while every worker is paused.
  template <class Visit>
  void visit(const Visit& visit) const {
    for (const Envelope* envelope = newest_.load(std::memory_order_relaxed); is_mail(envelope);
         envelope = envelope->next) {
      visit(*envelope);
    }
  }

 private:
  static Envelope* running() {
    static Envelope marker;
    return &marker;
  }
  static bool is_mail(const Envelope* envelope) {
    return envelope != nullptr && envelope != running();
  }

  std::atomic<Envelope*> newest_{nullptr};
};

}  // namespace chord
