// A user's program whose variants go wrong outside the protocol, each where it drops a successor.
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <functional>
#include <map>
#include <random>
#include <stdexcept>
#include <string>

#include "chord/program.h"
#include "chord/stress.h"

namespace {

using Mishap = std::function<void(const chord::Self&)>;

class Faulty final : public chord::Variant {
 public:
  Faulty(std::string name, Mishap mishap) : name_(std::move(name)), mishap_(std::move(mishap)) {}

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] chord::RuleSet departures() const override {
    return {chord::Rule::kDropDeadSuccessor};
  }
  [[nodiscard]] bool drop_dead_successor(const chord::Self& self) const override {
    const bool again = Variant::drop_dead_successor(self);
    mishap_(self);
    return again;
  }

 private:
  std::string name_;
  Mishap mishap_;
};

class ThrowsWhileWaiting final : public chord::Variant {
 public:
  [[nodiscard]] std::string name() const override { return "throws-waiting"; }
  [[nodiscard]] chord::Response while_stabilizing(bool /*asker_is_older*/) const override {
    throw 7;
  }
};

std::atomic<bool> forever{true};

// NOLINTNEXTLINE(misc-no-recursion): to overflow the stack.
int descend(int depth) {
  const volatile int here = depth;
  return forever.load(std::memory_order_relaxed) ? descend(depth + 1) * here + 1 : 0;
}

template <int kDepth>
struct Nested {
  using Type = std::atomic<typename Nested<kDepth - 1>::Type*>;
};
template <>
struct Nested<0> {
  using Type = int;
};

// A sanitizer needs a deep stack to demangle its name.
template <class LongName>
[[gnu::noinline]] void write_to_nowhere() {
  static char* volatile unmapped =
      reinterpret_cast<char*>(64);  // NOLINT(performance-no-int-to-ptr)
  *unmapped = 1;
}

void repeat_last(const chord::Self& self) { self.state.succ.back() = self.state.succ.front(); }

}  // namespace

int main(int argc, char** argv) {
  const std::map<std::string, Mishap> mishaps = {
      {"throws", [](const auto&) { throw std::out_of_range("the list is too short"); }},
      {"aborts", [](const auto&) { std::abort(); }},
      // NOLINTNEXTLINE(concurrency-mt-unsafe): that is the mishap.
      {"exits", [](const auto&) { std::exit(0); }},
      {"segfaults", [](const auto&) { write_to_nowhere<Nested<100>::Type>(); }},
      {"overflows", [](const auto&) { descend(0); }},
      {"spins",
       [](const auto&) {
         while (forever.load(std::memory_order_relaxed)) {
         }
       }},
      {"blocks",
       [](const auto&) {
         while (forever.load(std::memory_order_relaxed)) pause();
       }},
      {"flaky",
       [](const auto& self) {
         if (std::random_device()() % 8 == 0) repeat_last(self);
       }},
      {"flawed", repeat_last},
      {"sound", [](const auto&) {}},
  };
  for (const auto& each : mishaps) {
    const auto make = [each] { return std::make_unique<Faulty>(each.first, each.second); };
    if (!chord::register_variant(make).ok()) return 2;
  }
  if (!chord::register_variant([] { return std::make_unique<ThrowsWhileWaiting>(); }).ok())
    return 2;
  return chord::run_program(argc, argv);
}
