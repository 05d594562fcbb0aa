#pragma once

#include <memory>
#include <utility>

#include "chord/variant.h"
#include "node/ring/config.h"
#include "os/user_call.h"

namespace chord {

// A registered variant, with each of its steps marked as a call into a user's code.
class UsersVariant final : public Variant, public ring::Probe {
 public:
  explicit UsersVariant(std::unique_ptr<Variant> theirs) : theirs_(std::move(theirs)) {}

  [[nodiscard]] std::string name() const override { return theirs_->name(); }
  [[nodiscard]] std::string summary() const override { return theirs_->summary(); }
  [[nodiscard]] RuleSet departures() const override { return theirs_->departures(); }

  [[nodiscard]] bool join(const Self& self, const Answer& new_prdc) const override {
    return call_user_code(self.id, "join", [&] { return theirs_->join(self, new_prdc); });
  }
  [[nodiscard]] std::optional<Id> stabilize_from_successor(const Self& self,
                                                           const Answer& head) const override {
    return call_user_code(self.id, "stabilize_from_successor",
                          [&] { return theirs_->stabilize_from_successor(self, head); });
  }
  [[nodiscard]] bool drop_dead_successor(const Self& self) const override {
    return call_user_code(self.id, "drop_dead_successor",
                          [&] { return theirs_->drop_dead_successor(self); });
  }
  void stabilize_from_predecessor(const Self& self, const Answer& new_succ) const override {
    call_user_code(self.id, "stabilize_from_predecessor",
                   [&] { theirs_->stabilize_from_predecessor(self, new_succ); });
  }
  [[nodiscard]] Rectify rectify(Id self, const State& state, Id new_prdc) const override {
    return call_user_code(self, "rectify", [&] { return theirs_->rectify(self, state, new_prdc); });
  }
  [[nodiscard]] Response while_stabilizing(bool asker_is_older) const override {
    return call_user_code(responder.load(std::memory_order_relaxed), "while_stabilizing",
                          [&] { return theirs_->while_stabilizing(asker_is_older); });
  }
  [[nodiscard]] Response while_joining() const override {
    return call_user_code(responder.load(std::memory_order_relaxed), "while_joining",
                          [&] { return theirs_->while_joining(); });
  }

 private:
  // Notes the node for while_stabilizing and while_joining, which do not receive it.
  void before_responding(Id self) const override {
    responder.store(self, std::memory_order_relaxed);
  }

  // Atomic, since ThreadSanitizer does not know that the fibers of one thread take turns.
  static inline thread_local std::atomic<Id> responder{0};
  std::unique_ptr<Variant> theirs_;
};

inline bool is_users(const Variant& variant) {
  return dynamic_cast<const UsersVariant*>(&variant) != nullptr;
}

}  // namespace chord
