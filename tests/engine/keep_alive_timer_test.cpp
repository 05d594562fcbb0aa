#include <gtest/gtest.h>

#include <array>
#include <variant>

#include "engine/actor_worker.h"
#include "engine/engine.h"

namespace chord::test {
namespace {

constexpr std::uint8_t kOtherTimer = 0;

// At its only tick a node sets a timer of each kind.
struct TwoTimers {
  struct Config {};
  using Message = std::variant<std::monostate>;

  struct Node {
    static void on_tick(auto& context) {
      context.set_timer(kOtherTimer, 1);
      context.set_timer(kKeepAliveTimer, 1);
    }
    void on_timer(std::uint8_t kind, auto& /*context*/) { ++fired.at(kind); }
    static void on_message(const Origin& /*origin*/, std::monostate /*none*/, auto& /*context*/) {}
    static void on_timeout(const Timeout& /*timeout*/, auto& /*context*/) {}
    static bool awaits(CallId /*call*/) { return false; }
    static bool is_busy() { return false; }

    std::array<int, 2> fired{};
  };
};

struct NobodyLogs {};

class TenEpochs final : public Director {
 public:
  explicit TenEpochs(Engine& engine) : engine_(engine) {}

  bool at_safepoint(EpochPlan& next) override {
    next = {.tick_budget = 2, .linger = 10};
    engine_.fast_forward_if_idle();
    return epochs_++ < 10;
  }

 private:
  Engine& engine_;
  int epochs_ = 0;
};

TEST(KeepAliveTimer, WaitsWhileTheLivingAreSparedAndThenWakesItsWorker) {
  const Directory directory({0, 1}, 1);
  const std::vector<std::uint8_t> is_up(directory.size(), 1);
  Topology topology({.threads = 1}, directory, scattered_homes(is_up, 1), is_up);
  Actors<TwoTimers> actors(topology, {});
  NobodyLogs log;
  Engine engine(topology, [&](std::size_t worker) {
    return std::make_unique<ActorWorker<TwoTimers, NobodyLogs>>(topology, worker, actors, log);
  });
  for (const bool spares : {true, false}) {
    topology.spares_the_living = spares;
    TenEpochs director(engine);
    ASSERT_TRUE(engine.run(director).ok());
    EXPECT_EQ(actors.node(0).fired[kOtherTimer], 1);
    EXPECT_EQ(actors.node(0).fired[kKeepAliveTimer], spares ? 0 : 1);
  }
}

}  // namespace
}  // namespace chord::test
