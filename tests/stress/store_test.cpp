#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "builtin/replay/replay.h"
#include "builtin/run/stress_run.h"
#include "chord/cluster.h"
#include "support/browser.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr bool kIsSanitized = kUnderThreadSanitizer || kUnderAddressSanitizer;

Options tiny_store(const char* store, std::uint64_t seed) {
  return {.nodes = 5 + seed % 3,
          .succ_list = 2 + seed % 2,
          .bits = 4,
          .seed = seed,
          .steps = 3000,
          .churn = 0.3,
          .scheduler = seed % 4 < 2 ? Scheduler::kRandom : Scheduler::kPct,
          .store = store,
          .keys = 1 + seed % 5};
}

TEST(Store, TheChainHoldsUnderHeavyChurnWithAnyNumberOfReplicas) {
  std::uint64_t unknown = 0;
  std::uint64_t failures = 0;
  for (std::uint64_t seed = 1; seed <= (kIsSanitized ? 4 : 60); ++seed) {
    Options options = tiny_store("chain", seed);
    options.replicas = 1 + seed / 2 % (options.succ_list + 1);
    if (seed % 7 == 0) options.start = Start::kSingle;
    const StressResult result = run_stress(options).value();
    ASSERT_EQ(result.verdict, Verdict::kHeld) << seed << ": " << result.fault->message;
    EXPECT_GT(result.layers.count("/store/puts"), 0);
    unknown += result.layers.count("/store/unknown");
    failures += result.churn.failures;
  }
  EXPECT_GT(unknown, 0);
  EXPECT_GT(failures, 100);
}

TEST(Store, OnThreadsTheReplayWritesTheSameHistory) {
  const Sandbox box;
  const Outcome run = box.chord(
      "stress --store chain --nodes 12 --steps 2000 --churn 0.2 --threads 2 --keys 10 --seed 1 "
      "--record keep --history run --json");
  ASSERT_EQ(run.exit_code, 0) << run.out << run.err;
  EXPECT_EQ(run.json()["threads_used"], 2);
  EXPECT_EQ(box.shell("chord replay chord-out/seed-1 --history again && cmp run again").exit_code,
            0);
  const auto checked = box.chord("check run --json").json();
  EXPECT_EQ(checked["verdict"], "held");
  EXPECT_GT(checked["store"]["gets"], 0);
  for (const char* count : {"puts", "gets", "unknown"})
    EXPECT_EQ(checked["store"][count], run.json()["store"][count]) << count;
}

TEST(Store, ARecordingThatBeginsAtACheckpointHasAllThatTheReplicasHeld) {
  for (const std::string store : {"chain", "dhash"}) {
    const Sandbox box;
    const Outcome run = box.chord(
        "stress --nodes 6 --steps 5000 --churn 0.02 --keys 5 --seed 1 "
        "--scheduler random --record keep --store " +
        store);
    EXPECT_THAT(box.read("chord-out/seed-1/recording"),
                AllOf(HasSubstr("\nvalue "), HasSubstr("\noperation ")));
    EXPECT_EQ(box.chord("replay chord-out/seed-1 --history h").exit_code, run.exit_code);
    EXPECT_EQ(box.chord("check h").exit_code, 0);
  }
}

TEST(Store, PastTheGuardPutsAreLostButNoGetIsStale) {
  std::uint64_t lost = 0;
  for (std::uint64_t seed = 1; seed <= (kIsSanitized ? 2 : 10); ++seed) {
    Options options = tiny_store("chain", seed);
    options.protocol = "healing";
    options.steps = 1000;
    options.contact = true;
    options.replicas = 1;
    // A single key could lie on the contact, which never fails.
    options.keys = 8;
    options.guard = false;
    const StressResult result = run_stress(options).value();
    EXPECT_EQ(result.verdict, Verdict::kAssumptionBroken) << seed;
    EXPECT_EQ(result.layers.count("/store/stale"), 0);
    lost += result.layers.count("/store/lost");
    const absl::StatusOr<Replay> replayed = replay_unsaved(result.recording.value());
    EXPECT_TRUE(replayed.ok()) << replayed.status();
  }
  EXPECT_GT(lost, 0);
}

TEST(Store, TheChainRepeatsLostMessages) {
  Options options = tiny_store("chain", 1);
  options.protocol = "healing";
  options.contact = true;
  options.loss = 0.05;
  const StressResult result = run_stress(options).value();
  EXPECT_EQ(result.verdict, Verdict::kHeld) << result.fault->message;
  EXPECT_GT(result.counts[Count::kMessagesLost], 100);
}

TEST(Store, ClientsThatGiveUpByTheClockAreNoFault) {
  const Outcome run = Sandbox().chord(
      "stress --store chain --seed 1 --scheduler random --nodes 6 --steps 300 --churn 0 --detector "
      "timeout --timeout 1ms --delay 80us --retries 3 --clients 200 --keys 2 --json");
  EXPECT_NE(run.exit_code, 1) << run.out;
  EXPECT_GT(run.json()["store"]["unknown"], 0);
}

TEST(Store, ARunThatKeepsGoingCountsEveryFaultAndReplaysItsFirst) {
  Options options = tiny_store("lead-by-pointers", 1);
  options.keep_going = true;
  const StressResult result = run_stress(options).value();
  ASSERT_EQ(result.verdict, Verdict::kViolated);
  EXPECT_GT(result.layers.count("/store/stale"), 1);
  EXPECT_GT(result.layers.count("/store/lost"), 1);
  const absl::StatusOr<Replay> replayed = replay_unsaved(result.recording.value());
  EXPECT_TRUE(replayed.ok()) << replayed.status();
}

// Each test begins with a run that has found the flaw.
class FlawedStore : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
    if (kUnderThreadSanitizer) GTEST_SKIP() << "all of it runs on one thread";
    const Outcome run = box.chord(absl::StrCat(
        "stress --nodes 5 --succ-list 2 --bits 3 --churn 0.5 --steps 3000 --keys 2 --clients 3 "
        "--scheduler random --seed 1 --seeds 300 --json --store ",
        GetParam()));
    ASSERT_EQ(run.exit_code, 1) << run.out << run.err;
    found = run.json();
    ASSERT_THAT(found["cause"]["property"], testing::AnyOf("Linearizability", "Durability"));
    ASSERT_EQ(found["warnings"], nlohmann::json::array());
  }

  Sandbox box;
  nlohmann::json found;
};

TEST_P(FlawedStore, IsRetoldInAShortScenarioThatTheChainPasses) {
  const std::string scenario = found["files"]["scenario"];
  SCOPED_TRACE(box.read(scenario));
  EXPECT_LE(found["scenario_commands"].get<int>(), 12);
  const Outcome flawed = box.chord("run --json " + scenario);
  EXPECT_EQ(flawed.exit_code, 1);
  EXPECT_EQ(flawed.json()["cause"]["property"], found["cause"]["property"]);
  const Outcome sound = box.shell("sed 's/^store .*/store chain/' " + scenario + " | chord run -");
  EXPECT_EQ(sound.exit_code, 0) << sound.out << sound.err;
}

TEST_P(FlawedStore, IsDrawnWithEachOperationThatItsFaultNames) {
  const std::string recording = found["files"]["recording"];
  ASSERT_EQ(box.chord("report -o a.html " + recording).exit_code, 0);
  // After its first line, the message has "put '1', at node 7, from ..." for each.
  const std::string message = found["cause"]["message"];
  std::vector<std::string> named = absl::StrSplit(message.substr(message.find('\n') + 1), '\n');
  for (std::string& line : named)
    line = absl::StrReplaceAll(line.substr(0, line.find(", from")), {{", at ", " ("}}) + ")";
  const nlohmann::json page = embedded_data(box.read("a.html"));
  std::vector<std::string> drawn;
  for (const auto& row : page.at("store_timeline").at("rows")) {
    if (row["kind"] != "join" && row["kind"] != "fail") drawn.push_back(row["text"]);
  }
  EXPECT_EQ(drawn, named);
}

INSTANTIATE_TEST_SUITE_P(Designs, FlawedStore,
                         testing::Values("dhash", "ack-early", "read-backup --replicas 3",
                                         "drop-on-handoff", "lead-by-pointers"));

TEST(Store, TheExampleAndTheSampleRecordingPlay) {
  const Sandbox box;
  const Outcome example = box.chord("run " + source_path("docs/examples/handoff.txt"));
  EXPECT_THAT(example.out, AllOf(HasSubstr("key 15 lies on 17 (leads)\nget 15 from 40\n        the "
                                           "get of key 15 from 40 gives 1\n"),
                                 HasSubstr("HELD")));
  EXPECT_EQ(box.chord("replay " + source_path("tests/samples/recording-v2-store")).exit_code, 1);
}

TEST(Store, TheReportDrawsAFailureBetweenThePutAndTheGet) {
  const Sandbox box;
  box.write("s",
            "bits 6\nsucc-list 2\nstore ack-early\nring 10 20 30 40\nbegin put 15 1 from 40\n"
            "deliver 40 to 20\ndeliver 20 to 40\nfail 20\nrepair 30\nget 15 from 40\n");
  ASSERT_EQ(box.chord("report s -o s.html").exit_code, 0);
  EXPECT_EQ(probe_page(box, "s.html", "return texts('.timeline li');"),
            nlohmann::json({"put '1' (node 40)", "20 fails", "get gave nothing (node 40)"}));
}

TEST(Store, AClusterKeepsAnyBytesWhileAllItsFirstMembersFail) {
  const Sandbox box;
  Cluster cluster =
      Cluster::start({.nodes = 6, .threads = 2, .store = "chain", .history = box.path("h")})
          .value();
  const std::string bytes("a:\0\xff\"", 5);
  EXPECT_EQ(cluster.get(bytes).value(), std::nullopt);
  for (const std::string& value : {bytes, std::string(), bytes})
    ASSERT_TRUE(cluster.put(bytes, value).ok());
  ASSERT_TRUE(cluster.put("", "").ok());
  for (const Member& first : cluster.snapshot()) {
    ASSERT_TRUE(cluster.join().ok());
    ASSERT_TRUE(cluster.wait_for_ideal().ok());
    ASSERT_TRUE(cluster.fail(first.id).ok());
    EXPECT_EQ(cluster.get(bytes).value(), bytes);
  }
  EXPECT_EQ(cluster.get("").value(), "");
  EXPECT_TRUE(absl::IsInvalidArgument(cluster.put("k", std::string(65537, 'v'))));
  EXPECT_EQ(cluster.outcome()->store.puts, 4);
  EXPECT_EQ(box.chord("check h").exit_code, 0);
  EXPECT_TRUE(absl::IsFailedPrecondition(Cluster::start({.nodes = 6})->put("k", "v")));
}

TEST(Store, BadFlagsAreRefusedByName) {
  for (const std::string flags : {"--store raft", "--history h", "--keys 0 --store chain",
                                  "--replicas 5 --store chain", "--clients 10001 --store chain",
                                  "--store chain --exec true", "--history no/h --store chain"}) {
    const Outcome run = Sandbox().chord("stress " + flags);
    EXPECT_EQ(run.exit_code, 2) << flags;
    EXPECT_THAT(run.err, HasSubstr(flags.substr(0, flags.find(' '))));
  }
}

}  // namespace
}  // namespace chord::test
