#include "runtime/fibers.h"

#include <ucontext.h>

#include <map>
#include <tuple>
#include <vector>

// ThreadSanitizer's interface. Weak, so that this file builds, unused, without it.
// NOLINTBEGIN(clang-diagnostic-reserved-identifier,readability-identifier-naming)
extern "C" {
[[gnu::weak]] void* __tsan_get_current_fiber();
[[gnu::weak]] void* __tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_destroy_fiber(void* fiber);
[[gnu::weak]] void __tsan_switch_to_fiber(void* fiber, unsigned flags);
[[gnu::weak]] void __tsan_acquire(void* address);
[[gnu::weak]] void __tsan_release(void* address);
[[gnu::weak]] void AnnotateIgnoreWritesBegin(const char* file, int line);
[[gnu::weak]] void AnnotateIgnoreWritesEnd(const char* file, int line);
}
// NOLINTEND(clang-diagnostic-reserved-identifier,readability-identifier-naming)

namespace chord {

// Code on a fiber only reads this object, and only the unwatched host writes it, so it never shows
// as a race itself. A function that switches fibers switches back before it returns, which keeps
// the sanitizer's call stacks straight.
class Fibers::Switchboard final : private Effects {
 public:
  explicit Switchboard(Slot slots) : host_(__tsan_get_current_fiber()), fibers_(slots) {
    for (Fiber& fiber : fibers_) fiber.handle = __tsan_create_fiber(0);
    // Despite its name, this ignores reads as well.
    AnnotateIgnoreWritesBegin(__FILE__, __LINE__);
  }
  Switchboard(const Switchboard&) = delete;
  Switchboard& operator=(const Switchboard&) = delete;

  ~Switchboard() {
    for (const Fiber& fiber : fibers_) {
      // Switching back with synchronization joins the fiber.
      __tsan_switch_to_fiber(fiber.handle, kNoSync);
      __tsan_switch_to_fiber(host_, 0);
      __tsan_destroy_fiber(fiber.handle);
    }
    tokens_.clear();
    AnnotateIgnoreWritesEnd(__FILE__, __LINE__);
  }

  void handle(Slot slot, Node& node, const Message& input, const Turn& turn) {
    Fiber& fiber = fibers_[slot];
    const auto token = tokens_.find({input.sent_at, input.from, node.id()});
    call_ = {fiber.handle, &node, &input, &turn, token == tokens_.end() ? nullptr : &token->second};
    enter_on_own_stack(fiber);
    if (call_.token != nullptr) tokens_.erase(token);
    // Some messages never reach a Node. Forgetting one can only remove an edge.
    while (tokens_.size() > kMaxTokens) tokens_.erase(tokens_.begin());
  }

 private:
  static constexpr unsigned kNoSync = 1;
  static constexpr std::size_t kStackBytes = std::size_t{128} << 10U;
  static constexpr std::size_t kMaxTokens = 8192;

  struct Fiber {
    void* handle = nullptr;
    std::vector<char> stack;
  };
  struct Call {
    void* fiber;
    Node* node;
    const Message* input;
    const Turn* turn;
    void* token;
  };

  // On a shared stack, one actor's locals would look like a race with the next one's.
  [[gnu::noinline]] void enter_on_own_stack(Fiber& fiber) {
    fiber.stack.resize(kStackBytes);
    ucontext_t caller;
    ucontext_t callee;
    getcontext(&callee);
    callee.uc_stack.ss_sp = fiber.stack.data();
    callee.uc_stack.ss_size = kStackBytes;
    callee.uc_link = &caller;
    makecontext(
        &callee, [] { running->enter(); }, 0);
    running = this;
    swapcontext(&caller, &callee);
  }

  void enter() {
    __tsan_switch_to_fiber(call_.fiber, kNoSync);
    if (call_.token != nullptr) __tsan_acquire(call_.token);
    call_.node->handle(*call_.input, {call_.turn->protocol, call_.turn->now, *this});
    __tsan_switch_to_fiber(host_, kNoSync);
  }

  template <class Work>
  void on_host(const Work& work) const {
    __tsan_switch_to_fiber(host_, kNoSync);
    work(call_.turn->effects);
    __tsan_switch_to_fiber(call_.fiber, kNoSync);
  }

  void send(const Message& message) override {
    void* token = nullptr;
    on_host([&](Effects& effects) {
      effects.send(message);
      if (message.kind == Kind::kLost || message.kind == Kind::kPending) return;
      token = &tokens_[{message.sent_at, message.from, message.to}];
    });
    if (token != nullptr) __tsan_release(token);
  }
  void step(const TimedStep& step) override {
    on_host([&](Effects& effects) { effects.step(step); });
  }
  void schedule(When when) override {
    on_host([&](Effects& effects) { effects.schedule(when); });
  }
  void note(Incident incident) override {
    on_host([&](Effects& effects) { effects.note(incident); });
  }
  [[nodiscard]] const Node* peek(Id id) const override {
    const Node* node = nullptr;
    on_host([&](const Effects& effects) { node = effects.peek(id); });
    return node;
  }

  static inline thread_local Switchboard* running = nullptr;

  void* host_;
  std::vector<Fiber> fibers_;
  // An address of its own for each message in flight, by (sent_at, from, to).
  std::map<std::tuple<Moment, Id, Id>, char> tokens_;
  Call call_{};
};

Fibers::Fibers(Slot slots) : switchboard_(std::make_unique<Switchboard>(slots)) {}

Fibers::~Fibers() = default;

void Fibers::handle(Slot slot, Node& node, const Message& input, const Turn& turn) {
  switchboard_->handle(slot, node, input, turn);
}

}  // namespace chord
