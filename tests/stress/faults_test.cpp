#include <gmock/gmock.h>

#include "builtin/replay/replay.h"
#include "builtin/replay/shrinker.h"
#include "builtin/run/stress_run.h"
#include "node/bootstrap/founder.h"
#include "node/ring/local_monitor.h"
#include "spec/paper/fate.h"
#include "support/bench_top.h"
#include "support/program.h"

namespace chord::test {
namespace {

using namespace std::chrono_literals;

class OnEveryScheduler : public testing::TestWithParam<Scheduler> {
 protected:
  static StressResult run(Options options) {
    options.scheduler = GetParam();
    options.threads = 3;
    return run_stress(options).value();
  }

  // Replays the run, and returns what it shrinks to.
  static Shrunk have_again(const StressResult& result) {
    const absl::StatusOr<Replay> again = replay_unsaved(result.recording.value());
    EXPECT_TRUE(again.ok()) << again.status();
    return shrink(*result.recording).value();
  }
};

TEST_P(OnEveryScheduler, DelayPausesAndLossWithRetriesHoldWithEveryStepChecked) {
  const StressResult result = run({.nodes = 8,
                                   .succ_list = 2,
                                   .bits = 4,
                                   .steps = 3000,
                                   .churn = 0.1,
                                   .timeout = 200us,
                                   .pause = {0.01, 500us},
                                   .delay = 20us,
                                   .loss = 0.05,
                                   .retries = 15});
  EXPECT_EQ(result.verdict, Verdict::kHeld) << result.fault->message;
  EXPECT_EQ(result.steps_checked, result.counts[Count::kSteps]);
  for (const Count count : {Count::kMessagesLost, Count::kRetries, Count::kPauses})
    EXPECT_GT(result.counts[count], 0U);
  EXPECT_FALSE(result.alarms.first_step);
}

TEST_P(OnEveryScheduler, EachFaultCanCauseAFalseSuspicionThatReplaysAndShrinks) {
  const Options base{.nodes = 8, .steps = 100'000, .churn = 0, .period = 1ms, .timeout = 2ms};
  std::vector<Options> cases(5, base);
  cases[0].loss = 0.2;
  cases[1].one_way = {0.05, 50ms};
  cases[2].partition = {0.05, 50ms};
  cases[3].pause = {0.05, 50ms};
  cases[4].delay = 2ms;
  cases[3].detector = cases[4].detector = Detector::kTimeout;
  for (const Options& options : cases) {
    const StressResult result = run(options);
    EXPECT_EQ(result.verdict, Verdict::kAssumptionBroken);
    EXPECT_EQ(result.fault.value().property, "FalseSuspicion");
    EXPECT_LE(have_again(result).scenario.instructions.size(), 6U);
  }
}

TEST_P(OnEveryScheduler, ARunThatKeepsGoingTellsTheRingsFate) {
  const StressResult split = run({.nodes = 8,
                                  .succ_list = 2,
                                  .steps = 20'000,
                                  .churn = 0,
                                  .period = 1ms,
                                  .partition = {0.05, 20ms},
                                  .keep_going = true});
  EXPECT_EQ(split.verdict, Verdict::kAssumptionBroken);
  EXPECT_EQ(split.fate, kEndedSplit);
  EXPECT_EQ(have_again(split).damage, kEndedSplit);
  const StressResult healed = run(
      {.nodes = 30, .succ_list = 12, .steps = 3000, .churn = 0, .loss = 0.01, .keep_going = true});
  EXPECT_GT(healed.false_suspicions, 1U);
  EXPECT_EQ(healed.fate, kHealed);
}

TEST_P(OnEveryScheduler, ANetworkGrownFromOneNodeAnnouncesInTimeAndHolds) {
  for (std::uint64_t seed = 1; seed <= 24; ++seed) {
    const StressResult result = run({.nodes = 12,
                                     .succ_list = 1 + seed % 3,
                                     .bits = 4,
                                     .seed = seed,
                                     .steps = 100,
                                     .churn = 0.1,
                                     .start = Start::kSingle,
                                     .principal_multiple = 1 + seed % 2 * 2});
    ASSERT_EQ(result.verdict, Verdict::kHeld) << seed << result.fault->message;
    EXPECT_TRUE(result.layers.fields.contains("announcement"));
    EXPECT_GE(result.churn.joins, 11U);
  }
}

TEST_P(OnEveryScheduler, AnEarlyFailureIsTheRingOfOneCounterexample) {
  const StressResult result = run({.nodes = 20, .guard = false, .start = Start::kSingle});
  EXPECT_EQ(result.verdict, Verdict::kAssumptionBroken);
  EXPECT_FALSE(result.layers.fields.contains("announcement"));
  EXPECT_LE(have_again(result).scenario.instructions.size(), 3U);
}

INSTANTIATE_TEST_SUITE_P(Faults, OnEveryScheduler,
                         testing::Values(Scheduler::kThreads, Scheduler::kRandom, Scheduler::kPct));

TEST(Liveness, RunsAtTheEdgesEndWithTheRightVerdict) {
  const std::vector<std::pair<std::string, int>> cases = {
      {"--nodes 20 --churn 0 --steps 500 --period 10us", 0},
      {"--nodes 6 --churn 0.1 --duration 5ms --pause 0.01:1h", 0},
      {"--nodes 12 --churn 0.1 --steps 300 --pause 0.5:1h", 0},
      {"--nodes 30 --churn 0.1 --steps 1000 --detector timeout --timeout 1ms --retries 200 --delay "
       "3ms --period 200ms",
       3},
      {"--nodes 7 --bits 3 --steps 300 --start single --guard off --keep-going on --seed 61", 3},
      {"--nodes 16 --steps 100 --start single --keep-going on --detector timeout --timeout 10us "
       "--delay 20us",
       3},
      {"--nodes 2 --succ-list 1 --churn 0 --steps 3000 --keep-going on --partition 0.1:1s "
       "--detector timeout --timeout 1ms",
       3},
  };
  for (const auto& [flags, code] : cases) {
    const Outcome run =
        Sandbox().shell("timeout -s KILL 120 chord stress --scheduler random --seed 1 " + flags);
    EXPECT_EQ(run.exit_code, code) << flags << run.out;
  }
}

// The clock then jumps far in each epoch, so only the count of epochs keeps off a false alarm.
TEST(Liveness, MessagesThatTheRunKeepsBackAreNoStall) {
  const Outcome run = Sandbox().chord(
      "stress --nodes 5 --start single --steps 0 --scheduler random --timeout 1h --lookups 0 "
      "--seed 1 --seeds 100");
  EXPECT_EQ(run.exit_code, 0) << run.out;
}

TEST(Liveness, KeepAlivesDoNotPileUpUnderALongDelay) {
  const auto run =
      Sandbox()
          .chord(
              "stress --scheduler random --seed 1 --nodes 5 --steps 300 --churn 0.1 --protocol "
              "healing --contact on --detector timeout --timeout 100us --delay 10ms --json")
          .json();
  EXPECT_EQ(run["verdict"], "held");
  EXPECT_LT(4 * run["situations"]["stale_responses"].get<int>(), run["queries"].get<int>());
}

TEST(Founding, ATraceThatStartsFromOneNodeChecks) {
  const Outcome run = Sandbox().shell(
      "chord stress --start single --nodes 10 --steps 500 --trace t >/dev/null && chord check t");
  EXPECT_EQ(run.exit_code, 0) << run.out << run.err;
}

TEST(Founding, ANetworkWithTooFewPrincipalsMustStillBeOneRing) {
  const Sandbox box;
  const auto check = [&](const std::string& header, const std::string& lines) {
    box.write("t",
              R"({"format":"chord-trace","version":1,"bits":6,"r":2,)" + header + "}\n" + lines);
    return box.chord("check t");
  };
  const std::string single = R"("start":"Single")";
  const std::string founder = R"({"op":"init","node":1,"prdc":1,"succ":[1,1]})"
                              "\n";
  EXPECT_EQ(check(single, founder).exit_code, 0);
  EXPECT_EQ(check(R"("start":"ring")", founder).exit_code, 3);
  EXPECT_EQ(check(R"("start":"one")", founder).exit_code, 2);
  EXPECT_THAT(check(single, founder + R"({"op":"init","node":2,"succ":[2,2]})").out,
              testing::StartsWith("ASSUMPTION-BROKEN  AtMostOneRing"));
  EXPECT_THAT(check(single + R"(,"variant":"join-unchecked")",
                    founder + R"({"op":"join","node":2,"peer":1,"prdc":1,"succ":[5,6]})")
                  .out,
              testing::StartsWith("VIOLATED  OneLiveSuccessor"));
}

class FounderLog final : public bootstrap::FounderEffects {
 public:
  void admit(Id node) override { admitted.push_back(node); }
  void poll(Id /*node*/) override {}
  void announce(Id /*node*/) override {}

  std::vector<Id> admitted;
};

TEST(Founding, GoodListsFromDifferentMomentsAreNotEnough) {
  FounderLog log;
  bootstrap::Founder founder({.admitted = {1}}, 2);
  const auto wave = [&](std::uint64_t version_of_2, Id successor_of_1) {
    founder.on_report(1, 1, std::array{successor_of_1}, log);
    founder.on_report(2, version_of_2, std::array{Id{1}}, log);
  };
  founder.on_request(2, log);
  founder.on_tick(log);
  wave(1, 1);
  wave(1, 1);
  EXPECT_FALSE(founder.has_announced()) << "1 skips 2";
  founder.on_tick(log);
  wave(1, 2);
  founder.on_request(3, log);
  wave(2, 2);
  EXPECT_FALSE(founder.has_announced()) << "2 changed between its reports";
  founder.on_tick(log);
  wave(2, 2);
  wave(2, 2);
  EXPECT_TRUE(founder.has_announced());
  EXPECT_EQ(log.admitted, std::vector<Id>{2});
}

TEST(LocalMonitor, TellsDuplicatesFromDisorder) {
  EXPECT_EQ(inspect_own_list(50, std::array<Id, 3>{60, 5, 40}), Alarm::kNone);
  EXPECT_EQ(inspect_own_list(50, std::array<Id, 3>{60, 5, 5}), Alarm::kDuplicate);
  EXPECT_EQ(inspect_own_list(50, std::array<Id, 3>{60, 5, 50}), Alarm::kDuplicate);
  EXPECT_EQ(inspect_own_list(50, std::array<Id, 3>{60, 5, 55}), Alarm::kDisorder);
}

TEST(LocalMonitor, ANodeWithNoLiveSuccessorIsCutOffAndThenStops) {
  BenchTop top(ideal_ring({100, 200, 300, 400}, 2), 2, {16});
  top.fail(200);
  top.fail(300);
  for (int tick = 0; tick < 100; ++tick) {
    EXPECT_EQ(top.node(100).is_cut_off(top.config()), tick >= 2);
    top.begin(100);
    top.complete_step(100);
  }
  EXPECT_EQ(top.steps.size(), 2U + 2 + 32);
  EXPECT_TRUE(top.node(100).at_rest());
}

}  // namespace
}  // namespace chord::test
