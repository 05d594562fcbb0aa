// A short run must stay short, whatever its other settings. These count work, and time nothing.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "builtin/replay/replay.h"
#include "builtin/run/stress_run.h"
#include "builtin/subject/output.h"
#include "support/program.h"

namespace chord::test {
namespace {

using namespace std::chrono_literals;

class Proportion : public testing::Test {
 protected:
  void SetUp() override {
    if (kUnderThreadSanitizer) GTEST_SKIP() << "it is about length, and has one thread";
  }

  static StressResult held(Options options) {
    options.scheduler = Scheduler::kRandom;
    StressResult result = run_stress(options).value();
    EXPECT_EQ(result.verdict, Verdict::kHeld) << to_text(stress_result(options, result));
    return result;
  }
};

// A round of these lookups is 3 million messages.
TEST_F(Proportion, LookupsStopWhileTheRingSettlesAndTheRunStillReplays) {
  const StressResult run = held(
      {.nodes = 300, .steps = 20, .fingers = false, .record = Record::kKeep, .lookup_rate = 100});
  EXPECT_GT(run.layers.count("/lookups/during_churn/count"), 0U);
  EXPECT_LT(run.counts.messages(), 2'000'000U);
  EXPECT_TRUE(replay_unsaved(run.recording.value()).ok());
}

// All 100,000 lookups of the first round would be 33 million messages. There is room for 7,900.
TEST_F(Proportion, NodesBeginNoMoreLongLookupsThanTheRunCanEnd) {
  const StressResult run =
      held({.duration = 10us, .period = 10us, .fingers = false, .lookup_rate = 100});
  EXPECT_GT(run.layers.count("/lookups/during_churn/count"), 5'000U);
  EXPECT_LT(run.counts.messages(), 6'000'000U);
}

TEST_F(Proportion, AStoreWaitsForTheRingAndIsThenChecked) {
  const StressResult run = held({.nodes = 200,
                                 .succ_list = 32,
                                 .steps = 200,
                                 .churn = 1,
                                 .record = Record::kKeep,
                                 .store = "chain",
                                 .keys = 1000,
                                 .clients = 2000,
                                 .replicas = 3});
  // Each client would otherwise begin an operation in nearly every round.
  const double rounds = static_cast<double>(run.counts[Count::kStabilizes]) / 200;
  EXPECT_LT(static_cast<double>(run.layers.count("/store/puts") + run.layers.count("/store/gets")),
            2000 * rounds / 2);
  EXPECT_TRUE(replay_unsaved(run.recording.value()).ok());
}

TEST_F(Proportion, GrowthTakesAFewRoundsForEachDoubling) {
  for (const char* protocol : {"correct", "healing"}) {
    const StressResult run =
        held({.nodes = 2000, .steps = 0, .protocol = protocol, .start = Start::kSingle});
    EXPECT_GE(run.churn.joins, 1999U);
    EXPECT_LT(run.counts[Count::kStabilizes], 100U * 2000) << protocol;
  }
}

// Each refresh would be 1,500 queries, and the joiners in one gap need many rounds.
TEST_F(Proportion, FingersThatWalkTheRingAreNotRefreshedWhileItSettles) {
  const StressResult run = held({.nodes = 3000,
                                 .succ_list = 1,
                                 .steps = 3000,
                                 .churn = 1,
                                 .record = Record::kKeep,
                                 .identifiers = Identifiers::kConsecutive});
  EXPECT_LT(run.counts[Count::kLookupQueries], 3'000'000U);
  EXPECT_TRUE(replay_unsaved(run.recording.value()).ok());
}

// With its audits and its newcomers' fingers, this takes 3.4 million queries.
TEST_F(Proportion, AHealerDoesNotWalkAnUndamagedRingWhileItSettles) {
  const StressResult run = held({.nodes = 2000,
                                 .succ_list = 2,
                                 .steps = 3000,
                                 .churn = 1,
                                 .protocol = "healing",
                                 .record = Record::kKeep,
                                 .identifiers = Identifiers::kConsecutive});
  EXPECT_LT(run.counts[Count::kLookupQueries], 2'000'000U);
  EXPECT_TRUE(replay_unsaved(run.recording.value()).ok());
}

// Thousands of nodes each wait for the next, and each wait takes seconds.
TEST_F(Proportion, AWaitThatGoesRoundALargeRingIsNoStall) {
  if (kUnderAddressSanitizer) GTEST_SKIP() << "it takes millions of steps";
  held({.nodes = 9000,
        .succ_list = 32,
        .seed = 13977881752999061365U,
        .duration = 1ms,
        .steps = 100,
        .churn = 0.3,
        .delay = 1s,
        .retries = 1,
        .mass_failure = 0.1});
}

// Its scenario has a command for each step, and a search of the parts visits every node.
TEST_F(Proportion, ALargeRingThatFallsApartIsPlayedBack) {
  if (kUnderAddressSanitizer) GTEST_SKIP() << "it takes millions of steps";
  const Outcome run = Sandbox().chord(
      "stress --protocol healing --nodes 1000 --fingers off --mass-failure 0.3 --churn 0 --steps 0 "
      "--scheduler random --seed 1 --shrink-time 1s --json");
  EXPECT_EQ(run.json()["cause"]["property"], "Disconnected");
  EXPECT_EQ(run.json()["plays_back"], true);
}

// To settle its scenario would take millions of messages.
TEST_F(Proportion, ShrinkingGivesUpALongSettleAtItsDeadlineAndKeepsTheRecording) {
  if (kUnderAddressSanitizer) GTEST_SKIP() << "it takes millions of steps";
  const Outcome run = Sandbox().chord(
      "stress --protocol healing --nodes 2000 --fingers off --mass-failure 0.2 --churn 0 --steps 0 "
      "--scheduler random --seed 1 --shrink-time 1ms --json");
  EXPECT_EQ(run.json()["cause"]["property"], "Disconnected");
  EXPECT_EQ(run.json()["plays_back"], true);
  EXPECT_EQ(run.json()["files"]["scenario"], nullptr);
}

// Each hold lasts hours, and would take 16 reminders an hour.
TEST_F(Proportion, NobodyIsRemindedOfAHeldQueryWhileNoneCanTimeOut) {
  const StressResult run = held({.nodes = 300,
                                 .succ_list = 1,
                                 .steps = 0,
                                 .detector = Detector::kTimeout,
                                 .protocol = "healing",
                                 .record = Record::kKeep,
                                 .delay = 1h});
  EXPECT_GT(run.counts[Count::kHeld], 100U);
  EXPECT_EQ(run.counts[Count::kPendings], run.counts[Count::kHeld]);
  EXPECT_TRUE(replay_unsaved(run.recording.value()).ok());
}

// An hour has 3.6 million rounds.
TEST_F(Proportion, TheOthersRestWhileANodeWaitsOutALongTimeout) {
  const StressResult run = held(
      {.nodes = 2000, .steps = 0, .period = 1ms, .timeout = 1h, .churn_mix = ChurnMix::kUniform});
  EXPECT_GE(run.convergence.value().seconds, 3600);
  EXPECT_LT(run.counts[Count::kSteps], 1'500'000U);
}

// A node that is alone asks only itself, so it never waits, and would spin through every round.
TEST_F(Proportion, TheOthersRestSoonerWhenEveryRoundIsSlow) {
  const StressResult run = run_stress({.nodes = 4,
                                       .succ_list = 1,
                                       .steps = 0,
                                       .churn = 0,
                                       .protocol = "healing",
                                       .scheduler = Scheduler::kRandom,
                                       .fingers = false,
                                       .start = Start::kSplit,
                                       .delay = 1h,
                                       .mass_failure = 0.25})
                               .value();
  EXPECT_NE(run.verdict, Verdict::kViolated);
  EXPECT_LT(run.counts[Count::kSteps], 100'000U);
}

TEST(Vacancies, AreFoundRoundTheRingUntilNoneIsLeft) {
  const auto cluster = CheckedCluster::create({.nodes = 30, .threads = 1}).value();
  const Slot slots = cluster->directory().size();
  std::size_t found = 0;
  for (Slot start = 7; const auto vacancy = cluster->vacancy_from(start); ++found) {
    ASSERT_TRUE(cluster->is_vacant(*vacancy));
    for (; start != *vacancy; start = (start + 1) % slots) EXPECT_FALSE(cluster->is_vacant(start));
    cluster->start_join(*vacancy);
    start = (start + 7) % slots;
  }
  EXPECT_EQ(found, slots - 30U);
  const Slot victim = cluster->directory().find(cluster->network().owner_of(0));
  ASSERT_TRUE(cluster->try_fail(victim));
  EXPECT_EQ(cluster->vacancy_from(slots - 1), victim);
}

TEST(Settling, SaysWhatItWaitsFor) {
  const auto cluster = CheckedCluster::create({.nodes = 30, .threads = 1}).value();
  const Pacer pacer(*cluster);
  const ConvergenceMonitor settling(*cluster, pacer);
  ASSERT_TRUE(cluster->try_fail(cluster->directory().find(cluster->network().owner_of(0))));
  // Three list it, and one has it as its predecessor.
  EXPECT_EQ(settling.awaited(), "4 not yet Ideal");
  cluster->start_join(cluster->vacancy_from(0).value());
  EXPECT_EQ(settling.awaited(), "1 still joining");
}

}  // namespace
}  // namespace chord::test
