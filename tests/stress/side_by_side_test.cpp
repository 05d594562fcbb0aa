#include "api/side_by_side.h"

#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>

#include <latch>
#include <thread>

#include "builtin/run/setup.h"
#include "support/program.h"

namespace chord::test::side_by_side {
namespace {

RunResult await_stop(const std::atomic<int>& stop_requests) {
  while (stop_requests == 0) std::this_thread::yield();
  return {.verdict = Verdict::kInterrupted, .fields = {{"requests", stop_requests.load()}}};
}

TEST(SideBySide, GivesResultsInOrderThoughTheLaterRunEndsFirst) {
  std::latch later_has_run(1);
  SideBySide runs(5, 2, nullptr, [&](std::uint64_t index, const std::atomic<int>*) {
    if (index == 0) later_has_run.wait();
    if (index == 1) later_has_run.count_down();
    return RunResult{.fields = {{"index", index}}};
  });
  std::vector<std::uint64_t> order;
  while (runs.has_next()) order.push_back(runs.next()->count("/index"));
  EXPECT_THAT(order, testing::ElementsAre(0, 1, 2, 3, 4));
}

TEST(SideBySide, PassesOnARequestToStopAndStillGivesEveryRunThatBegan) {
  const std::atomic<int> requests = 1;
  SideBySide runs(100, 3, &requests,
                  [](std::uint64_t, const std::atomic<int>* stop) { return await_stop(*stop); });
  std::vector<std::uint64_t> seen;
  while (runs.has_next()) seen.push_back(runs.next()->count("/requests"));
  EXPECT_THAT(seen, testing::ElementsAre(1, 1, 1));
}

TEST(SideBySide, StopsTheRunsThatAreNoLongerWanted) {
  std::latch all_began(3);
  std::atomic<std::uint64_t> requests_seen = 0;
  {
    SideBySide runs(100, 3, nullptr, [&](std::uint64_t index, const std::atomic<int>* stop) {
      all_began.arrive_and_wait();
      if (index > 0) requests_seen += await_stop(*stop).count("/requests");
      return RunResult{.verdict = Verdict::kViolated};
    });
    EXPECT_EQ(runs.next()->verdict, Verdict::kViolated);
  }
  EXPECT_EQ(requests_seen, 4);
}

TEST(SideBySide, AFaultStopsTheLaterRunsAndOutlastsAnEarlierOnesLackOfMemory) {
  std::latch later_has_stopped(1);
  std::latch all_began(3);
  SideBySide runs(100, 3, nullptr, [&](std::uint64_t index, const std::atomic<int>* stop) {
    all_began.arrive_and_wait();
    if (index == 1) return RunResult{.fields = {{"is_first", runs.end_with(1)}}};
    if (index == 0) {
      later_has_stopped.wait();
      throw std::bad_alloc();
    }
    await_stop(*stop);
    later_has_stopped.count_down();
    return RunResult{.fields = {{"is_first", runs.end_with(2)}}};
  });
  EXPECT_TRUE(absl::IsResourceExhausted(runs.next().status()));
  EXPECT_EQ(runs.next()->fields["is_first"], true);
  EXPECT_EQ(runs.next()->fields["is_first"], false);
  EXPECT_FALSE(runs.has_next());
}

TEST(SideBySide, ASmallRingLeavesALargeMachineToOtherSeeds) {
  EXPECT_EQ(default_threads(8, 1), 1);
  EXPECT_EQ(default_threads(8, 64), 4);
  EXPECT_EQ(default_threads(1000, 64), 15);
  EXPECT_EQ(default_threads(100'000, 64), 64);
  EXPECT_EQ(default_threads(1'000'000'000, 1000), 256);
  const auto on_8_cores = [](const Options& options) { return rings_at_once(options, 8); };
  const bool is_sanitized = kUnderThreadSanitizer || kUnderAddressSanitizer;
  EXPECT_EQ(on_8_cores({.nodes = 8}), is_sanitized ? 1 : 2);
  EXPECT_EQ(on_8_cores({.nodes = 8, .scheduler = Scheduler::kPct}), is_sanitized ? 1 : 8);
  for (const Options& alone :
       {Options{.nodes = 100'000}, Options{.nodes = 8, .threads = 2}, Options{.nodes = 0},
        Options{.nodes = 8, .store = "chain"}, Options{.nodes = 8, .trace = "trace"},
        Options{.nodes = 8, .record = Record::kKeep}})
    EXPECT_EQ(on_8_cores(alone), 1);
}

TEST(SideBySide, GivesWhatTheSameSeedsGiveInTurn) {
  for (const char* protocol : {"correct", "announce-early"}) {
    const std::string flags =
        absl::StrCat("stress --start single --nodes 5 --succ-list 2 --steps 0 --scheduler pct ",
                     "--seed 1 --seeds 200 --json --protocol ", protocol);
    const auto together = Sandbox().chord(flags).json();
    const auto in_turn = Sandbox().chord(flags + " --threads 1").json();
    EXPECT_EQ(in_turn["cause"].is_null(), protocol == std::string("correct"));
    for (const char* field : {"verdict", "cause", "seed", "steps", "seeds_held", "files"}) {
      EXPECT_EQ(together.value(field, nlohmann::json()), in_turn.value(field, nlohmann::json()))
          << field;
    }
  }
}

}  // namespace
}  // namespace chord::test::side_by_side
