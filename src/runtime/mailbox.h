#pragma once

#include <atomic>
#include <utility>

#include "runtime/envelope.h"

namespace chord {

// A worker's name in the mailboxes that it owns. Only its address matters.
class Owner {
 public:
  Owner() = default;
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;

 private:
  friend class Mailbox;
  Envelope mark_{};
};

// A lock-free mailbox. Its one shared word also says who may run the actor:
//
//   null             idle: no mail, and no owner
//   an Owner's mark  that worker owns the actor, and no other has sent it anything new
//   otherwise        the newest envelope of a list that ends in the owner's mark
//
// Only the push that finds it idle takes the actor, so one worker at a time owns it. What the owner
// sends while the word is its mark goes on a second list, which takes no atomic write. All of that
// list is older than the shared one, so mail leaves in the order it came.
class Mailbox {
 public:
  enum class Pushed { kToAnother, kToOwn, kTookOver };

  // Any thread.
  [[nodiscard]] Pushed push(Envelope* envelope, Owner& sender) {
    // Relaxed: only the sender can have written its own mark.
    Envelope* newest = newest_.load(std::memory_order_relaxed);
    if (newest == &sender.mark_) {
      envelope->next = std::exchange(own_newest_, envelope);
      return Pushed::kToOwn;
    }
    do {
      envelope->next = newest;
      // Release publishes the envelope; acquire takes over the actor from its last owner.
    } while (!newest_.compare_exchange_weak(newest, newest == nullptr ? &sender.mark_ : envelope,
                                            std::memory_order_acq_rel, std::memory_order_relaxed));
    if (newest != nullptr) return Pushed::kToAnother;
    own_newest_ = envelope;
    return Pushed::kTookOver;
  }

  // Owner only. The mail so far, oldest first, linked by `next`.
  [[nodiscard]] Envelope* take_all(Owner& owner) {
    Envelope* oldest = nullptr;
    if (newest_.load(std::memory_order_relaxed) != &owner.mark_) {
      // Acquire reads what the senders published.
      Envelope* shared = newest_.exchange(&owner.mark_, std::memory_order_acquire);
      oldest = reversed(shared, &owner.mark_, nullptr);
    }
    return reversed(std::exchange(own_newest_, nullptr), nullptr, oldest);
  }

  // Owner only. Mail from another thread may show late, but try_release never misses it.
  [[nodiscard]] bool has_mail(const Owner& owner) const {
    return own_newest_ != nullptr || newest_.load(std::memory_order_relaxed) != &owner.mark_;
  }

  // Owner only. Returns false when more mail has come: the caller still owns the actor.
  [[nodiscard]] bool try_release(Owner& owner) {
    Envelope* expected = &owner.mark_;
    // Release hands the actor's state to the next owner.
    return own_newest_ == nullptr &&
           newest_.compare_exchange_strong(expected, nullptr, std::memory_order_release,
                                           std::memory_order_relaxed);
  }

  // Only while every worker is paused. The newest first.
  template <class Visit>
  void visit(const Owner& owner, const Visit& visit) const {
    const Envelope* mail = newest_.load(std::memory_order_relaxed);
    for (; mail != &owner.mark_; mail = mail->next) visit(*mail);
    for (mail = own_newest_; mail != nullptr; mail = mail->next) visit(*mail);
  }

 private:
  static Envelope* reversed(Envelope* newest, const Envelope* end, Envelope* then) {
    while (newest != end) then = std::exchange(newest, std::exchange(newest->next, then));
    return then;
  }

  std::atomic<Envelope*> newest_{nullptr};
  Envelope* own_newest_ = nullptr;
};

}  // namespace chord
