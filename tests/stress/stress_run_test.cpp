#include "builtin/run/stress_run.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "builtin/replay/replay.h"
#include "builtin/subject/output.h"
#include "support/program.h"

namespace chord::test {
namespace {

using namespace std::chrono_literals;

StressResult run_that_holds(const Options& options) {
  StressResult result = run_stress(options).value();
  EXPECT_EQ(result.verdict, Verdict::kHeld) << to_text(stress_result(options, result));
  EXPECT_TRUE(result.properties.holds(Property::kIdeal));
  EXPECT_EQ(result.steps_checked, options.check ? result.counts[Count::kSteps] : 0);
  EXPECT_GE(result.counts[Count::kSteps], options.steps.value_or(0));
  return result;
}

TEST(StressRun, ATinyRingOnManyThreadsMeetsEveryRareSituation) {
  Json totals;
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const Options options{.nodes = 5,
                          .succ_list = 2,
                          .bits = 3,
                          .threads = 8,
                          .seed = seed,
                          .steps = 15'000,
                          .churn = 0.2,
                          .stale_joins = 0.3};
    const StressResult result = run_that_holds(options);
    EXPECT_GT(result.churn.rejoins, 0U);
    EXPECT_EQ(result.threads_used, 8U);
    const Json json = to_json(stress_result(options, result));
    for (const char* group : {"situations", "patterns"}) {
      for (const auto& [name, count] : json[group].items()) {
        totals[name] = count.get<int>() + (totals.contains(name) ? totals[name].get<int>() : 0);
      }
    }
  }
  for (const auto& [name, count] : totals.items()) EXPECT_GT(count, 0) << name;
}

TEST(StressRun, SaysHowManyCoresItsThreadsHad) {
  const Sandbox box;
  const std::string on_one_core =
      "taskset -c $(taskset -cp $$ | grep -o '[0-9]*$') chord stress --threads 8 --steps 5000";
  EXPECT_NE(box.shell(on_one_core).out.find("of 8 threads with 1 core available"),
            std::string::npos);
  const nlohmann::json cores = box.shell(on_one_core + " --json").json()["cores"];
  EXPECT_EQ(cores["available"], 1);
  EXPECT_GT(cores["used"], 0);
  EXPECT_LT(cores["used"], 1.05);
  // It tells what more cores could do, so it does not depend on having them.
  EXPECT_GT(cores["parallelism"], 1);
  EXPECT_LE(cores["parallelism"], 8);
  EXPECT_EQ(box.chord("stress --threads 1 --steps 5000 --json").json()["cores"]["parallelism"], 1);
}

TEST(StressRun, TheSmallestRingsRunFlatOutOnSixteenThreads) {
  for (const std::uint64_t r : {1U, 2U, 3U, 32U}) {
    run_that_holds({.nodes = r + 1, .succ_list = r, .threads = 16, .steps = 10'000, .churn = 0});
    run_that_holds(
        {.nodes = r + 1, .succ_list = r, .bits = 6, .threads = 16, .steps = 10'000, .churn = 0.1});
  }
}

TEST(StressRun, ARingThatFillsItsSpaceHolds) {
  run_that_holds(
      {.nodes = 2, .succ_list = 1, .bits = 1, .threads = 2, .steps = 2'000, .churn = 0.5});
  run_that_holds({.nodes = 64, .bits = 6, .threads = 3, .steps = 30'000, .churn = 0.1});
}

TEST(StressRun, HeavyChurnHoldsOnTwoThreads) {
  for (const double churn : {1.0, 10.0})
    run_that_holds({.nodes = 200, .threads = 2, .steps = 40'000, .churn = churn});
}

// Virtual time once crept through the hour, a stabilize at a time.
TEST(StressRun, ALongTimeoutOnAFaultyNetworkIsJumpedOver) {
  run_that_holds({.nodes = 40,
                  .steps = 2000,
                  .churn = 1,
                  .timeout = 1h,
                  .scheduler = Scheduler::kRandom,
                  .pause = {1, 0s}});
}

TEST(StressRun, AFounderWithHundredsToPollReplays) {
  const StressResult result = run_that_holds({.nodes = 340,
                                              .succ_list = 20,
                                              .steps = 1,
                                              .churn = 0,
                                              .check = false,
                                              .scheduler = Scheduler::kRandom,
                                              .fingers = false,
                                              .record = Record::kKeep,
                                              .start = Start::kSingle,
                                              .principal_multiple = 16});
  EXPECT_TRUE(replay_unsaved(result.recording.value()).ok());
}

// Offers of a stabilize that nobody can take once made a longer run slower for each step.
TEST(StressRun, ALongRunOnASlowNetworkEnds) {
  if (kUnderThreadSanitizer) GTEST_SKIP() << "it is about length, and has one thread";
  run_that_holds(
      {.nodes = 8, .steps = 100'000, .churn = 0, .scheduler = Scheduler::kRandom, .delay = 50us});
}

TEST(StressRun, ALargeRingKeepsItsSizeAndItsChurnRate) {
  const StressResult result = run_that_holds({.threads = 4, .steps = 400'000, .lookups = 500});
  EXPECT_NEAR(static_cast<double>(result.members), 1000, 100);
  const auto events = static_cast<double>(result.churn.joins + result.churn.failures);
  EXPECT_NEAR(events / static_cast<double>(result.counts[Count::kStabilizes]), 0.01, 0.003);
  EXPECT_GT(result.convergence.value().queries, 0U);
  EXPECT_EQ(result.lookups.count, 500U);
}

TEST(StressRun, HoldsWithAPeriodWithoutFingersAndUnchecked) {
  EXPECT_GT(
      run_that_holds({.nodes = 50, .threads = 2, .steps = 5'000, .churn = 0.05, .period = 1ms})
          .churn.failures,
      0U);
  EXPECT_GT(
      run_that_holds({.nodes = 100, .steps = 50'000, .fingers = false, .lookups = 100}).churn.joins,
      0U);
  EXPECT_GT(run_that_holds({.nodes = 100, .steps = 50'000, .check = false}).churn.joins, 0U);
}

TEST(StressRun, ShedsLookupsThatFingersCannotShorten) {
  if (kUnderThreadSanitizer) GTEST_SKIP() << "all of it runs on one thread";
  const StressResult run = run_that_holds({.nodes = 600,
                                           .succ_list = 1,
                                           .duration = 0s,
                                           .churn = 0,
                                           .scheduler = Scheduler::kRandom,
                                           .lookups = 0,
                                           .delay = 5us,
                                           .lookup_rate = 100,
                                           .identifiers = Identifiers::kConsecutive});
  // A round's lookups would be 60,000, of 600 messages each.
  EXPECT_LT(run.counts.messages(), 5'000'000U);
}

TEST(StressRun, ThePerfectDetectorNeitherWaitsOutNorTripsOverItsTimeout) {
  for (const std::chrono::nanoseconds timeout : {1ns, std::chrono::nanoseconds(1h)}) {
    EXPECT_GT(run_that_holds({.nodes = 20, .steps = 20'000, .churn = 0.1, .timeout = timeout})
                  .counts[Count::kTimeouts],
              0U);
  }
}

TEST(StressRun, TheTimeoutDetectorFindsRealFailures) {
  const StressResult result = run_that_holds({.nodes = 8,
                                              .threads = 2,
                                              .steps = 60,
                                              .churn = 0.3,
                                              .period = 20ms,
                                              .detector = Detector::kTimeout,
                                              .fingers = false});
  EXPECT_GT(result.counts[Count::kTimeouts], 0U);
}

TEST(StressRun, ATimeoutTooShortIsABrokenAssumption) {
  const StressResult result =
      run_stress({.steps = 1'000'000, .timeout = 1ns, .detector = Detector::kTimeout}).value();
  EXPECT_EQ(result.verdict, Verdict::kAssumptionBroken);
  EXPECT_EQ(result.fault.value().property, "FalseSuspicion");
}

TEST(StressRun, WithoutTheGuardAFailureBreaksAnAssumptionThatTheGuardKeeps) {
  for (const std::uint64_t nodes : {4U, 200U}) {
    Options options{.nodes = nodes,
                    .succ_list = 2,
                    .seed = 1,
                    .steps = 5000,
                    .churn = 0.3,
                    .scheduler = Scheduler::kRandom};
    EXPECT_GT(run_that_holds(options).churn.failures, 0U);
    options.guard = false;
    const StressResult result = run_stress(options).value();
    EXPECT_EQ(result.verdict, Verdict::kAssumptionBroken);
    const Fault fault = result.fault.value_or(Fault{});
    EXPECT_THAT(fault.property, testing::AnyOf("OneLiveSuccessor", "SufficientPrincipals"));
    // The message ends with the step that broke it.
    EXPECT_THAT(fault.message, testing::EndsWith(" failed"));
  }
}

}  // namespace
}  // namespace chord::test
