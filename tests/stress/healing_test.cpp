#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "builtin/replay/replay.h"
#include "builtin/replay/shrinker.h"
#include "builtin/run/stress_run.h"
#include "chord/cluster.h"
#include "support/program.h"

namespace chord::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class Healing : public testing::TestWithParam<const char*> {};

// Seeded, then on threads, where the recording and the trace must agree with the run.
TEST_P(Healing, MendsTheDamageThatBreaksThePapersRing) {
  const Sandbox box;
  const std::string flags =
      absl::StrCat("stress --json --nodes 10 --succ-list 2 --steps 1500 --seed 1 ", GetParam());
  const int seeds = kUnderThreadSanitizer ? 2 : (kUnderAddressSanitizer ? 5 : 40);
  const auto seeded =
      box.chord(absl::StrCat(flags, " --protocol healing --contact --scheduler random --seeds ",
                             seeds))
          .json();
  EXPECT_EQ(seeded["verdict"], "held") << seeded;
  EXPECT_EQ(seeded["fate"], "healed");
  EXPECT_GT(seeded["healing"]["times_damaged"], 0);
  EXPECT_EQ(box.chord(flags + " --scheduler random --record off").exit_code, 3);

  const Outcome on_threads =
      box.chord(flags + " --protocol healing --contact --threads 3 --record keep --trace t");
  EXPECT_EQ(on_threads.exit_code, 0) << on_threads.out;
  EXPECT_EQ(box.chord("replay chord-out/seed-1").exit_code, 0);
  EXPECT_EQ(box.chord("check t").exit_code, 0);
}

INSTANTIATE_TEST_SUITE_P(Faults, Healing,
                         testing::Values("--loss 0.3 --lookup-rate 0.2", "--one-way 0.3:2ms",
                                         "--partition 0.05:3ms --sides 3 --guard off",
                                         "--detector timeout --timeout 100us --pause 0.1:1ms",
                                         "--mass-failure 0.8", "--start split", "--start loopy",
                                         "--start arbitrary --fingers off"));

TEST(Healing, IsConservativeWhileThePapersAssumptionsHold) {
  for (const std::uint64_t nodes : {5U, 100U}) {
    const StressResult run = run_stress({.nodes = nodes,
                                         .succ_list = 2,
                                         .bits = 7,
                                         .threads = 3,
                                         .steps = 30'000,
                                         .churn = 0.2,
                                         .protocol = "healing"})
                                 .value();
    ASSERT_EQ(run.verdict, Verdict::kHeld) << run.fault->message;
    EXPECT_EQ(run.times_damaged, 0U);
    EXPECT_EQ(run.steps_checked, run.counts[Count::kSteps]);
    EXPECT_GT(run.counts[Count::kMeets], 0U);
  }
}

TEST(Healing, LeavesAnIdealRingAloneForUnderATenthMoreMessages) {
  const auto counts_of = [](const char* protocol) {
    return run_stress({.nodes = 50,
                       .steps = 20'000,
                       .churn = 0,
                       .period = 1s,
                       .protocol = protocol,
                       .scheduler = Scheduler::kRandom})
        .value()
        .counts;
  };
  const Counts healing = counts_of("healing");
  const Counts paper = counts_of("correct");
  EXPECT_EQ(healing[Count::kMeets], 0U);
  EXPECT_GT(healing[Count::kLookupQueries], paper[Count::kLookupQueries]);
  EXPECT_LT(10 * healing.messages() * paper[Count::kStabilizes],
            11 * paper.messages() * healing[Count::kStabilizes]);
}

TEST(Healing, BlamesTheEnvironmentOnlyForNodesThatKnowNothingOfOneAnother) {
  const Sandbox box;
  const std::string flags =
      "stress --json --protocol healing --nodes 60 --steps 0 --mass-failure 0.9 --fingers off "
      "--scheduler random --seed 1";
  const auto run = box.chord(flags).json();
  EXPECT_EQ(run["verdict"], "assumption-broken");
  EXPECT_EQ(run["cause"]["property"], "Disconnected");
  EXPECT_EQ(run["fate"], "split");
  for (const char* command : {"replay", "run"})
    EXPECT_EQ(
        box.chord(absl::StrCat(command, " --json chord-out/seed-1")).json()["cause"]["property"],
        "Disconnected");
  EXPECT_EQ(box.chord(flags + " --contact").exit_code, 0);
}

TEST(Healing, AFlawedOneIsConvictedReplayedAndShrunk) {
  for (const char* protocol : {"healing-unaudited", "healing-forgets-tails"}) {
    SCOPED_TRACE(protocol);
    const Start start =
        protocol == std::string("healing-unaudited") ? Start::kLoopy : Start::kSplit;
    const StressResult run = run_stress({.nodes = 11,
                                         .succ_list = 2,
                                         .threads = 2,
                                         .steps = 0,
                                         .churn = 0,
                                         .protocol = protocol,
                                         .fingers = false,
                                         .start = start})
                                 .value();
    ASSERT_EQ(run.verdict, Verdict::kViolated);
    EXPECT_EQ(run.fault->property, "Convergence");
    EXPECT_TRUE(replay_unsaved(*run.recording).ok());
    EXPECT_LE(shrink(*run.recording).value().scenario.nodes.size(), 11U);
  }
}

TEST(Healing, TheCheckerKnowsItsTwoStepsAndNoOther) {
  const auto check = [](const std::string& step) {
    const Sandbox box;
    box.write("t", R"({"format":"chord-trace","version":1,"bits":6,"r":2,"variant":"healing"}
{"op":"init","node":"10","prdc":"40","succ":["30","40"]}
{"op":"init","node":"20","prdc":"10","succ":["30","40"]}
{"op":"init","node":"30","prdc":"20","succ":["40","10"]}
{"op":"init","node":"40","prdc":"30","succ":["10","30"]}
)" + step + "\n");
    return box.chord("check t").exit_code;
  };
  const std::string meet = R"({"op":"stabilize-from-predecessor","node":"10","prdc":"40",)";
  EXPECT_EQ(check(meet + R"("peer":"20","succ":["20","30"]})"), 0);
  EXPECT_EQ(check(meet + R"("peer":"40","succ":["40","10"]})"), 1);
  const std::string timeout =
      R"({"op":"stabilize-from-successor","node":"10","prdc":"40","timeout":"presumed",)";
  const std::string first = timeout + R"("peer":"30","succ":["40","41"]})"
                                      "\n";
  EXPECT_EQ(check(first + timeout + R"("peer":"40","succ":["10","10"]})"), 0);
  EXPECT_EQ(check(first + timeout + R"("peer":"40","succ":["41","42"]})"), 1);
  EXPECT_EQ(check(timeout + R"("peer":"30","succ":["10","10"]})"), 1);
}

TEST(Healing, ScenariosStartDamagedIntroduceAndLeave) {
  const auto play = [](const std::string& text) {
    const Sandbox box;
    box.write("s", "bits 6\nsucc-list 2\nprotocol healing\n" + text);
    return box.chord("run s");
  };
  for (const char* start : {"split", "loopy", "arbitrary"}) {
    const std::string ring = absl::StrCat("start ", start, "\nring 1 9 17 25 33 41 49\n");
    EXPECT_EQ(play(ring + "expect ideal\n").exit_code, 1) << start;
    EXPECT_EQ(play(ring + "settle\nexpect ideal\n").exit_code, 0) << start;
  }
  const std::string apart = "ring 1 9 17 25 33 41\nfail 9 17\nleave 33 41\n";
  EXPECT_EQ(play(apart + "settle\n").exit_code, 3);
  EXPECT_EQ(play(apart + "introduce 1 to 25\nsettle\nfail 1\nsettle\njoin 5 through 25\nsettle\n")
                .exit_code,
            0);
  EXPECT_THAT(play("ring 1 9 17\ncontact 9\nfail 9\n").err, HasSubstr("the contact never fails"));
  EXPECT_THAT(play("ring 1 9 17\nmeet 1 with 17\n").err, HasSubstr("does not lie between"));
}

TEST(Healing, AClusterShrinksToOneNodeAndGrowsAgain) {
  Cluster cluster = Cluster::start({.nodes = 12, .threads = 2, .protocol = "healing"}).value();
  EXPECT_EQ(cluster.fail_at_once(1).value(), 11U);
  ASSERT_TRUE(cluster.wait_for_ideal().ok());
  for (int i = 0; i < 6; ++i) ASSERT_TRUE(cluster.join().ok());
  const std::vector<Member> members = cluster.snapshot();
  EXPECT_TRUE(cluster.introduce(members.front().id, members.back().id).ok());
  ASSERT_TRUE(cluster.wait_for_ideal().ok());
  EXPECT_EQ(cluster.snapshot().size(), 7U);
  EXPECT_EQ(cluster.outcome().value().verdict, Verdict::kHeld);
}

TEST(Healing, ExploreTriesEveryConnectedState) {
  const Sandbox box;
  const auto all = box.chord("explore --json --protocol healing --ids 2 --succ-list 1").json();
  EXPECT_EQ(all["verdict"], "held");
  // Four for each lone node, and 16 pairs but the one in which neither names the other.
  EXPECT_EQ(all["states"], 4 + 4 + 15);
  EXPECT_EQ(box.chord("explore --protocol healing-forgets-tails --ids 2").exit_code, 1);
  EXPECT_EQ(box.chord("explore --protocol healing --ids 6").exit_code, 2);
}

TEST(Healing, TheReportShowsTheSplitAndTheMerge) {
  const Sandbox box;
  EXPECT_EQ(box.chord("report -o p.html '" + source_path("docs/examples/split-and-merge.txt") + "'")
                .exit_code,
            0);
  const std::string page = box.read("p.html");
  EXPECT_LT(page.find("\"rings\":2"), page.rfind("\"rings\":1"));
  EXPECT_NE(page.rfind("\"rings\":1"), std::string::npos);
}

TEST(HealingScenario, AHeldQueryIsAnsweredBeforeTheHoldersNextRectify) {
  const Sandbox box;
  box.write("s",
            "bits 2\nsucc-list 1\nprotocol healing\nnode 0 prdc 3 succ 0\nnode 1 prdc 1 succ 0\n"
            "node 2 prdc 1 succ 2\nnode 3 prdc 0 succ 1\nsettle\n");
  EXPECT_EQ(box.chord("run s").exit_code, 0);
}

TEST(Healing, AJoinerMayWaitForALoneNodeToHearThatItIsCutOff) {
  const Outcome run = Sandbox().chord(
      "stress --protocol healing --nodes 2 --succ-list 1 --bits 1 --guard off --churn 1 --steps 60 "
      "--loss 0.05 --lookups 0 --timeout 100ms --scheduler pct --seed 1 --seeds 50");
  EXPECT_EQ(run.exit_code, 0) << run.out;
}

TEST(HealingGrowth, EndsThoughTimeoutsAreFarTooShort) {
  const Outcome run = Sandbox().shell(
      "timeout -s KILL 60 chord stress --protocol healing --start single --nodes 11 --steps 0 "
      "--detector timeout --timeout 20us --delay 20us --scheduler random --seed 1");
  EXPECT_EQ(run.exit_code, 0) << run.out;
}

}  // namespace
}  // namespace chord::test
