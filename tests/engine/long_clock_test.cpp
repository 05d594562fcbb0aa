#include <gtest/gtest.h>

#include <chrono>
#include <variant>

#include "engine/actor_worker.h"
#include "engine/engine.h"

namespace chord::test {
namespace {

// Each node counts its ticks.
struct Metronome {
  struct Config {};
  using Message = std::variant<std::monostate>;

  struct Node {
    void on_tick(auto& context) {
      ++ticks;
      context.request_tick();
    }
    static void on_message(const Origin& /*origin*/, std::monostate /*none*/, auto& /*context*/) {}
    static void on_timeout(const Timeout& /*timeout*/, auto& /*context*/) {}
    static bool awaits(CallId /*call*/) { return false; }
    static bool is_busy() { return false; }

    int ticks = 0;
  };
};

struct NoLog {};

class ThousandYears final : public Director {
 public:
  static constexpr std::chrono::years kLength{1000};

  explicit ThousandYears(Engine& engine) : engine_(engine) {}

  bool at_safepoint(EpochPlan& next) override {
    next = {.linger = 1000};
    engine_.fast_forward_if_idle();
    return engine_.elapsed() < absl::FromChrono(std::chrono::seconds(kLength));
  }

 private:
  Engine& engine_;
};

// Nanoseconds overflow after 292 years.
TEST(LongClock, KeepsTimeForAThousandYears) {
  const Directory directory({0, 1}, 1);
  const std::vector<std::uint8_t> is_up(directory.size(), 1);
  for (const bool is_seeded : {true, false}) {
    const std::int64_t month_ns = std::chrono::nanoseconds(std::chrono::months(1)).count();
    Topology topology({.is_seeded = is_seeded, .period_ns = month_ns}, directory,
                      scattered_homes(is_up, 1), is_up);
    Actors<Metronome> actors(topology, {});
    NoLog log;
    Engine engine(topology, [&](std::size_t worker) {
      return std::make_unique<ActorWorker<Metronome, NoLog>>(topology, worker, actors, log);
    });
    ThousandYears director(engine);
    ASSERT_TRUE(engine.run(director).ok());
    EXPECT_NEAR(actors.node(0).ticks, 12'000, 100) << is_seeded;
    EXPECT_NEAR(actors.node(1).ticks, 12'000, 100) << is_seeded;
  }
}

}  // namespace
}  // namespace chord::test
