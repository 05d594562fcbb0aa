#include "builtin/replay/replay.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <gmock/gmock.h>

#include "builtin/replay/shrinker.h"
#include "builtin/run/drive.h"
#include "builtin/run/stress_run.h"
#include "builtin/scenario/interpreter.h"
#include "core/divergence.h"
#include "registry/variants.h"
#include "support/program.h"
#include "support/property.h"
#include "support/replays.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

const std::string kSmallRing = " --nodes 6 --succ-list 2 --bits 4 --churn 0.3 --threads 4 --json ";

std::optional<Fault> fault_of(const Scenario& scenario) {
  const std::unique_ptr<Variant> variant = make_variant(scenario.protocol).value();
  Interpreter interpreter(scenario, *variant);
  for (const Instruction& instruction : scenario.instructions) {
    if (!interpreter.play(instruction).ok()) return std::nullopt;
  }
  return interpreter.fault();
}

class FlawedVariant : public testing::TestWithParam<std::tuple<const char*, Scheduler>> {};

TEST_P(FlawedVariant, IsFoundReplayedAndShrunkUntilNoCommandCanGo) {
  const auto [protocol, scheduler] = GetParam();
  const StressResult result = run_stress({.nodes = 6,
                                          .succ_list = 2,
                                          .bits = 4,
                                          .threads = 4,
                                          .steps = 5'000'000,
                                          .churn = 0.3,
                                          .protocol = protocol,
                                          .scheduler = scheduler})
                                  .value();
  ASSERT_EQ(result.verdict, Verdict::kViolated);

  expect_replay_to_name_its_fault(result);
  const Scenario scenario = shrink(*result.recording).value().scenario;
  SCOPED_TRACE(to_text(scenario, ""));
  EXPECT_EQ(fault_of(scenario).value().property, result.fault->property);
  EXPECT_LE(scenario.instructions.size() + scenario.nodes.size(), 25U);
  for (std::size_t i = 0; i < scenario.instructions.size(); ++i) {
    Scenario shorter = scenario;
    shorter.instructions.erase(shorter.instructions.begin() + static_cast<std::ptrdiff_t>(i));
    const std::optional<Fault> fault = fault_of(shorter);
    EXPECT_FALSE(fault && fault->property == result.fault->property &&
                 fault->verdict == Verdict::kViolated)
        << i;
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, FlawedVariant,
    testing::Combine(testing::Values("join-unchecked", "pad-last", "adopt-unchecked",
                                     "answer-undefined", "joiner-silent", "hold-all", "original"),
                     testing::Values(Scheduler::kThreads, Scheduler::kRandom, Scheduler::kPct)),
    [](const auto& each) {
      return absl::StrCat(absl::StrReplaceAll(std::get<0>(each.param), {{"-", "_"}}), "_",
                          static_cast<int>(std::get<1>(each.param)));
    });

// In one, a Join is answered at the very moment that the joiner ignores a query. The other never
// converges, which its last state shows and its commands, retold, do not.
TEST(Replay, RecordingsThatAreHardToRetellStillShrink) {
  for (const std::string name : {"recording-tie", "recording-stuck"}) {
    LineReader lines = LineReader::open(source_path("tests/samples/" + name)).value();
    EXPECT_LE(shrink(read_recording(lines).value().recording).value().scenario.instructions.size(),
              25U)
        << name;
  }
}

TEST(Replay, AFailingRunPrintsCommandsThatWorkAndOverwritesNothing) {
  const Sandbox box;
  const std::string stress =
      "stress --nodes 100 --protocol answer-undefined --seed 41 --out 'my runs'";
  box.write("report", box.chord(stress).out);
  const Outcome followed =
      box.shell(R"(grep -o "chord r.*'" report | bash | grep -c '^VIOLATED  Refinement')");
  EXPECT_EQ(followed.out, "2\n") << box.read("report");
  EXPECT_EQ(box.chord(stress + " --json").json()["files"]["recording"],
            "my runs/seed-41-2/recording");
  EXPECT_EQ(box.chord("stress --out report/x").exit_code, 2);
}

TEST(Replay, GivesTheRunsCauseWordForWord) {
  for (int seed = 1; seed <= (kUnderThreadSanitizer ? 1 : 4); ++seed) {
    const Sandbox box;
    const auto run =
        box.chord(absl::StrCat("stress --protocol adopt-unchecked --seed ", seed, kSmallRing))
            .json();
    EXPECT_EQ(box.chord(absl::StrCat("replay --json chord-out/seed-", seed)).json()["cause"],
              run["cause"]);
  }
}

TEST(Replay, ARecordingCanBeShrunkLater) {
  const Sandbox box;
  EXPECT_EQ(box.chord("shrink -o s '" + source_path("tests/samples/recording-v1") + "'").exit_code,
            1);
  EXPECT_EQ(box.chord("run s --json").json()["cause"]["property"], "SufficientPrincipals");
}

TEST(Replay, ARunThatHeldCanBeKeptAndItsRecordingIsBounded) {
  const Sandbox box;
  const auto run = box.chord("stress --steps 60000 --record keep --seed 1" + kSmallRing).json();
  const auto again = box.chord("replay chord-out/seed-1/recording --threads 2 --json").json();
  EXPECT_EQ(again["verdict"], "held");
  EXPECT_GT(again["steps"], 0);
  EXPECT_LT(again["steps"], run["steps"].get<int>() / 4);
}

TEST(Replay, AnUncheckedRunBlamesTheProtocolAndReplaysToTheSameStep) {
  for (const char* protocol : {"pad-last", "join-unchecked", "adopt-unchecked", "original"}) {
    for (std::uint64_t seed = 1; seed <= 4; ++seed) {
      SCOPED_TRACE(absl::StrCat(protocol, " ", seed));
      const StressResult result = run_stress({.nodes = 6,
                                              .succ_list = 2,
                                              .bits = 4,
                                              .seed = seed,
                                              .steps = 5'000'000,
                                              .churn = 0.3,
                                              .check = false,
                                              .protocol = protocol,
                                              .scheduler = Scheduler::kRandom})
                                      .value();
      ASSERT_EQ(result.verdict, Verdict::kViolated);
      const absl::StatusOr<Replay> again = replay_unsaved(result.recording.value());
      ASSERT_TRUE(again.ok()) << again.status();
      EXPECT_EQ(again->fault.value().step, result.fault->step);
    }
  }
  const Sandbox box;
  ASSERT_EQ(
      box.chord("stress --steps 500 --check off --record keep --seed 1" + kSmallRing).exit_code, 0);
  EXPECT_THAT(box.chord("replay chord-out/seed-1/recording").out, HasSubstr("NOT CHECKED"));
}

TEST(Replay, TheVersionOneSampleStillReplays) {
  const auto result =
      Sandbox().chord("replay --json '" + source_path("tests/samples/recording-v1") + "'").json();
  EXPECT_EQ(result["cause"]["property"], "SufficientPrincipals");
}

absl::StatusOr<RecordingFile> read_recording_at(const std::string& path) {
  LineReader lines = LineReader::open(path).value();
  return read_recording(lines);
}

TEST(Replay, EverySampleReplaysToTheCauseThatItRecords) {
  for (const std::string name : {"recording-v1", "recording-tie", "recording-stuck",
                                 "sweep-v1/runs/2/seed-1/recording", "recording-v2"}) {
    SCOPED_TRACE(name);
    const absl::StatusOr<RecordingFile> file =
        read_recording_at(source_path("tests/samples/" + name));
    ASSERT_TRUE(file.ok()) << file.status();
    const absl::StatusOr<Replay> again = replay(*file);
    ASSERT_TRUE(again.ok()) << again.status();
    EXPECT_EQ(again->fault.value().property, file->recording.fault.value().property);
    EXPECT_EQ(again->fault.value().step, file->recording.fault.value().step);
  }
}

TEST(Replay, TheVersionTwoSampleNeedsItsFingersAndItsJoiners) {
  const Recording sample =
      read_recording_at(source_path("tests/samples/recording-v2")).value().recording;
  EXPECT_EQ(replay_unsaved(sample).value().fault.value().property, "SufficientPrincipals");
  Recording without_fingers = sample;
  without_fingers.layers.fingers.clear();
  EXPECT_TRUE(divergence_in(replay_unsaved(without_fingers).status()));
  Recording without_joiners = sample;
  without_joiners.layers.joiners.clear();
  EXPECT_TRUE(divergence_in(replay_unsaved(without_joiners).status()));
}

Options every_layer_and_fault(Scheduler scheduler) {
  using namespace std::chrono_literals;
  return {.nodes = 8,
          .bits = 6,
          .threads = 3,
          .steps = 15'000,
          .churn = 0.02,
          .timeout = 300us,
          // In real time a busy machine would get a live node suspected, and that ends the run.
          .detector = scheduler == Scheduler::kThreads ? Detector::kPerfect : Detector::kTimeout,
          .scheduler = scheduler,
          .lookups = 50,
          .record = Record::kKeep,
          .start = Start::kSingle,
          .delay = 5us,
          .loss = 0.01,
          .retries = 6};
}

void expect_replay_from_a_checkpoint(const StressResult& result) {
  const Recording& recording = result.recording.value();
  EXPECT_GT(recording.steps_before, 0U);
  EXPECT_FALSE(recording.events.empty());
  for (const Count count : {Count::kMessagesLost, Count::kRetries, Count::kLookupQueries})
    EXPECT_GT(result.counts[count], 0U);
  EXPECT_GT(result.churn.failures, 0U);
  const Sandbox box;
  ASSERT_TRUE(write_recording(recording, box.path("recording")).ok());
  const absl::StatusOr<Replay> again = replay(read_recording_at(box.path("recording")).value());
  ASSERT_TRUE(again.ok()) << again.status();
  EXPECT_EQ(again->fault.value_or(Fault{}).message, result.fault.value_or(Fault{}).message);
  EXPECT_EQ(again->checker->network().size(), result.members);
}

TEST(Replay, AKeptRunWithEveryLayerAndFaultReplaysFromItsLastCalm) {
  for (const Scheduler scheduler : {Scheduler::kThreads, Scheduler::kRandom, Scheduler::kPct}) {
    SCOPED_TRACE(static_cast<int>(scheduler));
    const StressResult result = run_stress(every_layer_and_fault(scheduler)).value();
    EXPECT_GT(result.settlings, 2U);
    expect_replay_from_a_checkpoint(result);
  }
}

// With no calm spell, a checkpoint comes only when the recorder is full.
TEST(Replay, AKeptRunReplaysFromACheckpointInTheMiddleOfChurn) {
  if (kUnderThreadSanitizer) GTEST_SKIP() << "it takes long, and has only one thread";
  Options options = every_layer_and_fault(Scheduler::kRandom);
  options.churn_mix = ChurnMix::kUniform;
  options.steps = 250'000;
  const StressResult result = run_stress(options).value();
  EXPECT_EQ(result.verdict, Verdict::kHeld);
  expect_replay_from_a_checkpoint(result);
}

TEST(Replay, AMemberWithNoFingersAtTheCheckpointLooksUpTheSameKeys) {
  const std::unique_ptr<CheckedCluster> cluster =
      CheckedCluster::create(
          {.nodes = 8, .scheduler = Scheduler::kRandom, .record = Record::kKeep, .lookup_rate = 50})
          .value();
  Slot joiner = 0;
  while (!cluster->is_vacant(joiner)) ++joiner;
  const Id id = cluster->directory().id(joiner);
  cluster->start_join(joiner, cluster->ring_state().view(cluster->network().owner_of(id)).prdc);
  Pacer pacer(*cluster);
  const auto run_for = [&](int epochs, const EpochPlan& plan) {
    return drive(*cluster, pacer,
                 [&] { return epochs-- > 0 ? std::optional(plan) : std::nullopt; });
  };
  ASSERT_TRUE(run_for(8, pacer.draining()).ok());
  ASSERT_TRUE(cluster->is_member(joiner) && cluster->runtime().engine().is_quiescent());
  cluster->recorder().checkpoint();
  ASSERT_TRUE(run_for(100, pacer.fair()).ok());
  const auto again = replay_unsaved(cluster->recorder().recording_to_keep(std::nullopt).value());
  EXPECT_TRUE(again.ok()) << again.status();
}

TEST(Replay, ARecordingThatCannotBeTrustedSaysWhyAndWhere) {
  const Sandbox box;
  const std::string sample = read_file(source_path("tests/samples/recording-v1"));
  const std::vector<std::pair<std::string, std::string>> cases = {
      {sample.substr(0, sample.size() / 2), "cut short"},
      {sample.substr(0, sample.rfind("end")), "cut short"},
      {absl::StrReplaceAll(sample, {{"chord-recording 1", "chord-recording 7"}}),
       "line 1: this is a recording of format version '7'"},
      {absl::StrReplaceAll(sample, {{"steps-before 0", "steps-before 1"}}), "checksum"},
      {absl::StrReplaceAll(sample, {{"pad-last", "correct"}}),
       "no longer matches the code at event"},
      {absl::StrReplaceAll(sample, {{"SufficientPrincipals", "Deadlock"}}),
       "the run found Deadlock"},
      {absl::StrReplaceAll(sample, {{"founding 0", "founding 1"}}), "checksum"},
      {absl::StrReplaceAll(sample, {{"verdict violated", "verdict assumption-broken"}}),
       "(assumption-broken)"},
      {"bits 6\n", "not a recording"},
  };
  for (const auto& [text, cause] : cases) {
    box.write("r", text);
    const Outcome run = box.chord("replay r");
    EXPECT_EQ(run.exit_code, 2) << cause;
    EXPECT_THAT(run.err, testing::AllOf(HasSubstr("r, line "), HasSubstr(cause)));
  }
}

std::string with_random_edits(std::string text) {
  const std::string alphabet = "0123456789 \n\t-x#\xff";
  for (std::size_t edits = 1 + pick(3); edits > 0; --edits) {
    text.replace(pick(text.size()), pick(3), pick(2), alphabet[pick(alphabet.size() + 1)]);
  }
  return text;
}

TEST(Mutation, AnEditedRecordingIsRefusedWithALineOrGivesTheSameCause) {
  const std::string sample = read_file(source_path("tests/samples/recording-v1"));
  check_property(200, [&] {
    LineReader lines = LineReader::of_bytes("r", with_random_edits(sample));
    const absl::StatusOr<RecordingFile> file = read_recording(lines);
    const absl::StatusOr<Replay> result = file.ok() ? replay(*file) : file.status();
    if (result.ok()) {
      RC_ASSERT(result->fault.value().property == "SufficientPrincipals");
    } else {
      RC_ASSERT(std::string(result.status().message()).starts_with("r, line "));
    }
  });
}

TEST(Mutation, AnEditedScenarioIsRefusedWithALineOrMeansWhatItsOwnTextMeans) {
  int accepted = 0;
  check_property(400, [&] {
    const std::array names = {"join", "circular-wait", "no-principals", "original/disorder"};
    const std::string name = names.at(pick(names.size()));
    LineReader lines = LineReader::of_bytes(
        "s", with_random_edits(read_file(source_path("docs/examples/" + name + ".txt"))));
    const absl::StatusOr<Scenario> scenario = read_scenario(lines);
    if (!scenario.ok()) {
      RC_ASSERT(std::string(scenario.status().message()).starts_with("s, line "));
      return;
    }
    ++accepted;
    LineReader rewritten = LineReader::of_bytes("s", to_text(*scenario, ""));
    RC_ASSERT(fault_of(read_scenario(rewritten).value()).value_or(Fault{}).message ==
              fault_of(*scenario).value_or(Fault{}).message);
  });
  EXPECT_GT(accepted, 20);
}

}  // namespace
}  // namespace chord::test
