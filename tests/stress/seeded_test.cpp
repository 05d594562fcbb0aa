#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>

#include "support/program.h"

namespace chord::test {
namespace {

constexpr const char* kRaceReport = "WARNING: ThreadSanitizer: data race";

bool reports_race(const Outcome& run) { return run.err.find(kRaceReport) != std::string::npos; }

// The stored checksums make the presets agree with one another, and not just each with itself.
TEST(Seeded, ASeedFixesTheTraceInEveryProcessAndPreset) {
  const Outcome sums = Sandbox().shell(
      "for scheduler in random pct; do for flags in '--seed 1' '--seed 2' '--seed 1 --period 1ms "
      "--detector timeout'; do "
      "chord stress --nodes 40 --churn 0.05 --duration 20ms --scheduler $scheduler $flags --trace "
      "t >/dev/null && cksum <t; "
      "done; done");
  expect_transcript("seeded-traces.txt", sums.out);
}

std::string short_seeded_run(int seed) {
  return absl::StrCat("stress --nodes 12 --churn 0.2 --steps 300 --record off --json --seed ", seed,
                      " --scheduler ", seed % 2 == 0 ? "random" : "pct");
}

TEST(Seeded, FibersShowARaceThatHappensOnceAndNoOther) {
  if (!kUnderThreadSanitizer) GTEST_SKIP() << "only ThreadSanitizer sees this flaw";
  const Sandbox box;
  for (int seed = 1; seed <= 10; ++seed) {
    const Outcome run = box.chord(short_seeded_run(seed) + " --protocol shared-read-once");
    EXPECT_EQ(run.json()["cause"]["property"], "DataRace") << seed;
    EXPECT_TRUE(reports_race(run)) << seed;
    EXPECT_EQ(run.err.find(kRaceReport), run.err.rfind(kRaceReport)) << run.err;
  }
}

TEST(Seeded, TheCorrectNodeHoldsUnderChurnWithEitherScheduler) {
  const Sandbox box;
  for (int seed = 1; seed <= 10; ++seed) {
    const Outcome run = box.chord(short_seeded_run(seed));
    EXPECT_EQ(run.exit_code, 0) << run.out << run.err;
    EXPECT_GT(run.json()["failures"], 0) << seed;
  }
}

TEST(Races, OneThatHappensOnceShowsOnRealThreadsInRingsSmallAndLarge) {
  if (!kUnderThreadSanitizer) GTEST_SKIP() << "only ThreadSanitizer sees this flaw";
  for (const int nodes : {30, 2000}) {
    int found = 0;
    for (int seed = 1; seed <= 5; ++seed) {
      const Outcome run =
          Sandbox().chord(absl::StrCat("stress --protocol shared-read-once --threads 2 --steps "
                                       "3000 --record off --json --nodes ",
                                       nodes, " --seed ", seed));
      found += run.json()["verdict"] == "violated" && run.json()["cause"]["property"] == "DataRace"
                   ? 1
                   : 0;
    }
    // Nodes share fibers, which can hide one.
    EXPECT_GE(found, 4) << nodes;
  }
}

TEST(Races, NoLayerHasOneAndNeitherHasTheEngine) {
  for (const char* environment : {"", "CHORD_FIBERS=off "}) {
    const Outcome run =
        Sandbox().shell(absl::StrCat(environment,
                                     "chord stress --nodes 200 --succ-list 5 --threads 3 --churn 1 "
                                     "--steps 5000 --start single --lookups 100"));
    EXPECT_EQ(run.exit_code, 0) << run.err;
  }
}

TEST(Seeded, ARecordingSurvivesASanitizerReportAndReplaysIt) {
  if (!kUnderThreadSanitizer) GTEST_SKIP() << "only ThreadSanitizer sees this flaw";
  for (const char* options : {"halt_on_error=0", "halt_on_error=1"}) {
    const Sandbox box;
    EXPECT_TRUE(reports_race(box.shell(
        absl::StrCat("TSAN_OPTIONS=", options,
                     " chord stress --nodes 20 --threads 4 --protocol shared-read --seed 3"))));
    EXPECT_EQ(box.chord("replay chord-out/seed-3/recording --threads 2 --json")
                  .json()["cause"]["property"],
              "DataRace");
  }
}

}  // namespace
}  // namespace chord::test
