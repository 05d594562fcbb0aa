// The engine and the simulator know no Chord. This file has another protocol whole, a lock, and
// takes it through all that they offer.
#include <gtest/gtest.h>
#include <unistd.h>

#include <string>

#include "engine/actor_worker.h"
#include "engine/engine.h"
#include "sim/replayer.h"

namespace chord::test {
namespace {

// A client asks the keeper whether the lock is free, takes it if so, and gives it back.
struct Lock {
  static constexpr Address kKeeper = 0;

  struct Config {
    // The flaw: the lock may have gone since the client was told that it is free.
    bool trusts_the_taker = false;
    // The planted race.
    bool peeks_at_the_keeper = false;
  };

  struct Ask {};
  struct Status {
    bool is_free = false;
  };
  struct Take {};
  struct Taken {
    bool is_granted = false;
  };
  struct Release {};
  using Message = std::variant<Ask, Status, Take, Taken, Release>;

  // What the keeper tells the checker.
  struct Change {
    Address client = 0;
    bool holds = false;

    [[nodiscard]] std::uint16_t digest() const {
      return static_cast<std::uint16_t>(2 * client + (holds ? 1 : 0));
    }
  };

  struct Node {
    void on_tick(auto& context) {
      if (context.self() == kKeeper) return;
      open = context.call(kKeeper, Ask{});
      if (context.config().peeks_at_the_keeper) is_held = context.peek(kKeeper)->is_held;
    }
    void on_message(const Origin& /*keeper*/, const Status& status, auto& context) {
      if (!status.is_free) return finish(context);
      open = context.call(kKeeper, Take{});
    }
    void on_message(const Origin& /*keeper*/, const Taken& taken, auto& context) {
      if (taken.is_granted) context.send(kKeeper, Release{});
      finish(context);
    }
    void on_timeout(const Timeout& /*timeout*/, auto& context) { finish(context); }
    void finish(auto& context) {
      open = 0;
      context.request_tick();
    }

    void on_message(const Origin& client, const Ask& /*ask*/, auto& context) const {
      context.reply(client, Status{!is_held});
    }
    void on_message(const Origin& client, const Take& /*take*/, auto& context) {
      const bool grants = !std::exchange(is_held, true) || context.config().trusts_the_taker;
      if (grants) context.observe(Change{client.from, true});
      context.reply(client, Taken{grants});
    }
    void on_message(const Origin& client, const Release& /*release*/, auto& context) {
      is_held = false;
      context.observe(Change{client.from, false});
    }

    [[nodiscard]] bool awaits(CallId call) const { return call == open; }
    [[nodiscard]] bool is_busy() const { return open != 0; }

    CallId open = 0;
    bool is_held = false;
  };
};

// Only the keeper tells it anything, so all workers can share one.
struct ExclusionChecker {
  void on(Address /*keeper*/, const Lock::Change& change) {
    if (change.holds) ++grants;
    if (change.holds && holder && fault.empty()) {
      fault = "grant " + std::to_string(grants) + " went to " + std::to_string(change.client) +
              " while " + std::to_string(*holder) + " held the lock";
    }
    holder = change.holds ? std::optional(change.client) : std::nullopt;
  }
  void on(Slot slot, Slot /*from*/, const Lock::Change& change) { on(slot, change); }
  static bool carries(Address /*from*/, Address /*to*/, InputType /*type*/,
                      const Lock::Message* /*message*/) {
    return true;
  }

  std::optional<Address> holder;
  std::uint64_t grants = 0;
  std::string fault;
};

Directory lock_addresses() { return {{Lock::kKeeper, 1, 2, 3, 4, 5}, 3}; }

class LockOnThreads final : private Director {
 public:
  static constexpr std::uint64_t kGrants = 300;

  explicit LockOnThreads(Lock::Config config) {
    constexpr std::size_t kThreads = 3;
    const Directory directory = lock_addresses();
    const std::vector<std::uint8_t> is_up(directory.size(), 1);
    Topology topology({.threads = kThreads, .records = true}, directory,
                      scattered_homes(is_up, kThreads), is_up);
    Actors<Lock> actors(topology, config);
    Engine engine(topology, [&](std::size_t worker) {
      return std::make_unique<ActorWorker<Lock, ExclusionChecker>>(topology, worker, actors,
                                                                   checker);
    });
    EXPECT_TRUE(engine.run(*this).ok());
    events = engine.events();
    counts = engine.counts();
  }

  ExclusionChecker checker;
  std::vector<Event> events;
  EngineCounts counts;

 private:
  bool at_safepoint(EpochPlan& next) override {
    constexpr std::uint64_t kMostEpochs = 100'000;
    next = {.tick_budget = 100, .pick = Pick::kRandom};
    return checker.fault.empty() && checker.grants < kGrants && ++epochs_ < kMostEpochs;
  }

  std::uint64_t epochs_ = 0;
};

struct SimulatedLock {
  explicit SimulatedLock(Lock::Config config) : simulator(config, checker) {
    for (const Address address : directory.ids()) simulator.machine(address).has_tick_coming = true;
  }

  std::optional<Divergence> replay(std::span<const Event> events) {
    return replay_events(simulator, directory, 0, events);
  }

  Directory directory = lock_addresses();
  ExclusionChecker checker;
  Simulator<Lock, ExclusionChecker> simulator;
};

constexpr Lock::Config kFlawedLock{.trusts_the_taker = true};

TEST(Seam, TheSoundLockHoldsOnThreadsAndReplays) {
  const LockOnThreads run({});
  EXPECT_EQ(run.checker.fault, "");
  EXPECT_GE(run.checker.grants, LockOnThreads::kGrants);
  EXPECT_GT(run.counts.crossed, 0U);
  SimulatedLock again({});
  EXPECT_FALSE(again.replay(run.events));
  EXPECT_EQ(again.checker.grants, run.checker.grants);
}

TEST(Seam, TheFlawedLockFailsOnThreadsAndReplaysToTheSameFault) {
  const LockOnThreads run(kFlawedLock);
  ASSERT_NE(run.checker.fault, "");
  SimulatedLock again(kFlawedLock);
  EXPECT_FALSE(again.replay(run.events));
  EXPECT_EQ(again.checker.fault, run.checker.fault);
  EXPECT_STREQ(SimulatedLock({}).replay(run.events).value().reason, kAnotherStep)
      << "the mended code must not pass for the recorded one";
}

[[noreturn]] void run_with_a_race_and_exit() {
  const LockOnThreads run({.peeks_at_the_keeper = true});
  _exit(run.checker.grants >= LockOnThreads::kGrants ? 0 : 1);
}

// In a process of its own, since a report changes the exit code.
TEST(SeamDeathTest, APlantedRaceIsReportedUnderThreadSanitizerOnly) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto fails_if_watched = [](int status) { return (status != 0) == kHasFibers; };
  const char* report = kHasFibers ? "ThreadSanitizer: data race" : "^$";
  EXPECT_EXIT(run_with_a_race_and_exit(), fails_if_watched, report);
}

}  // namespace
}  // namespace chord::test
