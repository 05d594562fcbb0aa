// A fault above the ring leaves the same evidence as one in it.
#include <gmock/gmock.h>

#include "builtin/replay/recording_file.h"
#include "builtin/run/drive.h"
#include "builtin/run/lookup_trial.h"
#include "builtin/scenario/scenario.h"
#include "chord/stress.h"
#include "node/lookup/checker.h"
#include "support/never_joins.h"
#include "support/program.h"

namespace chord::test {
namespace {

using namespace std::chrono_literals;

class LayerFault : public testing::TestWithParam<Scheduler> {
 protected:
  [[nodiscard]] Options on_this_scheduler(Options options) const {
    options.scheduler = GetParam();
    options.threads = 3;
    options.out = box.path("out");
    return options;
  }

  static void expect_evidence(const chord::Outcome& run, std::size_t most_commands) {
    const Fault& fault = run.fault.value();
    const absl::StatusOr<chord::Outcome> again = chord::replay(run.recording_path);
    ASSERT_TRUE(again.ok()) << again.status();
    EXPECT_EQ(again->verdict, fault.verdict);
    EXPECT_EQ(again->fault.value().property, fault.property);
    EXPECT_EQ(again->fault.value().step, fault.step);
    EXPECT_EQ(again->fault.value().message, fault.message);

    SCOPED_TRACE(read_file(run.scenario_path));
    const absl::StatusOr<chord::Outcome> played = chord::play(run.scenario_path);
    ASSERT_TRUE(played.ok()) << played.status();
    EXPECT_EQ(played->verdict, fault.verdict);
    EXPECT_EQ(played->fault.value().property, fault.property);
    LineReader lines = LineReader::open(run.scenario_path).value();
    EXPECT_LE(read_scenario(lines).value().instructions.size(), most_commands);
  }

  Sandbox box;
};

TEST_P(LayerFault, AWrongLookupReplaysAndShrinks) {
  const chord::Outcome run = stress(on_this_scheduler({.nodes = 12,
                                                       .bits = 5,
                                                       .steps = 500,
                                                       .protocol = "lookup-exclusive",
                                                       .lookups = 500}))
                                 .value();
  EXPECT_EQ(run.verdict, Verdict::kViolated);
  EXPECT_EQ(run.fault.value().property, "Lookup");
  expect_evidence(run, 1);
}

// The last principal often comes before the founder has seen the one before, and then the flaw does
// no harm. So this takes a sample of runs, and each that fails must leave its evidence.
TEST_P(LayerFault, AnEarlyAnnouncementReplaysAndShrinks) {
  int early = 0;
  for (std::uint64_t seed = 1; seed <= 24; ++seed) {
    SCOPED_TRACE(seed);
    const chord::Outcome run = stress(on_this_scheduler({.nodes = 4,
                                                         .seed = seed,
                                                         .steps = 1,
                                                         .churn = 0,
                                                         .protocol = "announce-early",
                                                         .start = Start::kSingle}))
                                   .value();
    if (run.verdict == Verdict::kHeld) continue;
    ++early;
    EXPECT_EQ(run.fault.value().property, "EarlyAnnouncement");
    expect_evidence(run, 25);
  }
  EXPECT_GT(early, 0);
}

TEST_P(LayerFault, ANodeThatNeverJoinsReplaysAndShrinks) {
  ASSERT_TRUE(register_never_joins().ok());
  const chord::Outcome run =
      stress(
          on_this_scheduler({.nodes = 12, .steps = 5000, .churn = 0.05, .protocol = "never-joins"}))
          .value();
  EXPECT_EQ(run.verdict, Verdict::kViolated);
  EXPECT_EQ(run.fault.value().property, "Convergence");
  expect_evidence(run, 1);
}

// With nothing but lookups, since ring maintenance would suspect somebody first.
TEST_P(LayerFault, ALookupsFalseSuspicionReplaysAndShrinks) {
  const std::unique_ptr<CheckedCluster> cluster =
      CheckedCluster::create(
          on_this_scheduler(
              {.nodes = 12, .timeout = 400us, .detector = Detector::kTimeout, .delay = 200us}))
          .value();
  Pacer pacer(*cluster);
  LookupTrial trial(*cluster, pacer, 500);
  const auto look_up = [&] {
    const std::optional<EpochPlan> plan = trial.next_epoch();
    trial.report_wrong_answer();
    return plan;
  };
  ASSERT_TRUE(drive(*cluster, pacer, look_up).ok());
  const chord::Outcome run{.fault = cluster->run_checker().first_fault(),
                           .recording_path = box.path("recording"),
                           .scenario_path = box.path("scenario")};
  EXPECT_EQ(run.fault.value().verdict, Verdict::kAssumptionBroken);
  EXPECT_EQ(run.fault.value().property, "FalseSuspicion");
  EXPECT_THAT(run.fault.value().message, testing::StartsWith(lookup::kGaveUpByClock));
  const Recording recording = cluster->recorder().recording_to_keep(run.fault).value();
  ASSERT_TRUE(write_recording(recording, run.recording_path).ok());
  const Outcome shrunk = box.chord("shrink recording -o scenario");
  ASSERT_EQ(shrunk.exit_code, 3) << shrunk.err;
  expect_evidence(run, 4);
}

INSTANTIATE_TEST_SUITE_P(All, LayerFault,
                         testing::Values(Scheduler::kThreads, Scheduler::kRandom, Scheduler::kPct));

}  // namespace
}  // namespace chord::test
