#include <gmock/gmock.h>

#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

TEST(StressCommand, PrintsItsVerdictAndSeedAndLeavesNothingBehind) {
  const Sandbox box;
  const Outcome run = box.chord("stress --nodes 50 --steps 5000 --seed 41");
  EXPECT_EQ(run.exit_code, 0);
  EXPECT_THAT(run.out, testing::StartsWith("HELD"));
  EXPECT_THAT(run.out, HasSubstr("seed 41"));
  EXPECT_EQ(run.err, "seed 41\n");
  EXPECT_EQ(box.shell("ls").out, "");
}

TEST(StressCommand, TheTraceHasAHeaderTheStartAndEveryStep) {
  const Sandbox box;
  const auto result =
      box.chord("stress --nodes 40 --steps 3000 --churn 0.1 --trace t --json").json();
  const auto lines = json_lines(box.read("t"));
  EXPECT_EQ(lines.at(0), R"({"format":"chord-trace","version":1,"bits":64,"r":3})"_json);
  std::map<std::string, int> ops;
  for (std::size_t i = 1; i < lines.size(); ++i) ++ops[lines[i].at("op")];
  EXPECT_EQ(ops["init"], 40);
  EXPECT_EQ(ops["join"], result["joins"]);
  EXPECT_EQ(ops["fail"], result["failures"]);
  EXPECT_EQ(lines.size() - 41, result["steps"]);
  EXPECT_EQ(result["steps"], result["steps_checked"]);
}

TEST(StressCommand, BadFlagsAreRefusedWithWhatWouldBeValid) {
  const Sandbox box;
  const std::vector<std::array<std::string, 3>> cases = {
      {"--nodes 3", "--nodes", "at least 4"},
      {"--nodes 9 --bits 3", "--nodes", "at most 8"},
      {"--nodes 900000000000", "--nodes", "memory"},
      {"--nodes -5", "--nodes", "whole number"},
      {"--nodes 18446744073709551616", "--nodes", "below 2^64"},
      {"--nodes 4 --bits 1", "--bits", "2 or more"},
      {"--succ-list 0", "--succ-list", "1 to 32"},
      {"--bits 65", "--bits", "1 to 64"},
      {"--threads 0", "--threads", "1 to 256"},
      {"--threads 100000", "--threads", "1 to 256"},
      {"--protocol nope", "--protocol", "correct"},
      {"--duration 10", "--duration", "unit"},
      {"--duration inf", "--duration", "out of range"},
      {"--period=-1s", "--period", "out of range"},
      {"--timeout 0", "--timeout", "1ns"},
      {"--churn nan", "--churn", "a number"},
      {"--churn=-1", "--churn", "0 to 10"},
      {"--pause 0.1", "--pause", "a chance and a time"},
      {"--partition 2:1s", "--partition", "0 to 1"},
      {"--loss 1", "--loss", "below 1"},
      {"--start single --nodes 7 --principal-multiple 2", "--principal-multiple", "--nodes 8"},
      {"--trace -", "--trace", "name a file"},
      {"--guard maybe", "--guard", "off or on"},
      {"--trace no/such/folder", "--trace", "No such file"},
      {"--trace /dev/full", "--trace", "No space left"},
      {"--frobnicate", "--frobnicate", "--help"},
  };
  for (const auto& [flags, flag, advice] : cases) {
    const Outcome run = box.chord("stress " + flags);
    EXPECT_EQ(run.exit_code, 2) << flags;
    EXPECT_EQ(run.out, "") << flags;
    EXPECT_THAT(run.err, testing::AllOf(HasSubstr(flag), HasSubstr(advice)));
  }
}

TEST(StressCommand, OutputThatFillsUpIsAnError) {
  const Sandbox box;
  const Outcome trace = box.shell("ulimit -f 512; chord stress --nodes 50 --duration 1h --trace t");
  EXPECT_EQ(trace.exit_code, 2);
  EXPECT_THAT(trace.err, HasSubstr("--trace: cannot write t"));
  EXPECT_EQ(box.chord("stress --nodes 5 --steps 10 >/dev/full").exit_code, 2);
}

TEST(StressCommand, AnInterruptGivesTheSummaryAndAWholeTrace) {
  const Sandbox box;
  const auto result =
      box.shell(
             "chord stress --nodes 50 --period 1ms --duration 1h --trace t --json & "
             "until grep -qs rectify t; do sleep 0.01; done; kill -INT $!; wait $!")
          .json();
  EXPECT_EQ(result["interrupted"], true);
  EXPECT_EQ(result["cause"], nullptr);
  EXPECT_EQ(json_lines(box.read("t")).size() - 51, result["steps"]);
}

TEST(StressCommand, ARunStoppedBeforeIdealDoesNotClaimToHold) {
  const Outcome run = Sandbox().shell(R"(chord stress --nodes 50 --period 1h --trace t --json &
                                         until [ -s t ]; do sleep 0.01; done; kill -INT $!; wait $!)");
  EXPECT_EQ(run.exit_code, 130);
  EXPECT_EQ(run.json()["verdict"], "interrupted");
}

TEST(StressCommand, ARunThatIsKilledDoesNotPass) {
  const Outcome run =
      Sandbox().shell(R"(chord stress --nodes 50 --period 1ms --duration 1h --trace t &
                                         until [ -s t ]; do sleep 0.01; done; kill $!; wait $!)");
  EXPECT_EQ(run.exit_code, 130);
  EXPECT_THAT(run.out, testing::StartsWith("INTERRUPTED"));
}

TEST(StressCommand, SharedReadIsADataRaceAndNothingElse) {
  const Outcome run = Sandbox().chord("stress --protocol shared-read --threads 4 --duration 1s");
  EXPECT_EQ(run.err.find("ThreadSanitizer: data race") != std::string::npos, kUnderThreadSanitizer);
  EXPECT_EQ(run.exit_code != 0, kUnderThreadSanitizer);
  EXPECT_THAT(run.err, testing::Not(testing::HasSubstr("std::variant<chord::ring::Query")))
      << "the frames of a turn must not spell out every kind of message";
}

TEST(StressCommand, SeveralSeedsEndAtTheFirstThatFails) {
  const Sandbox box;
  const std::string flags =
      " --start single --nodes 5 --succ-list 2 --steps 0 --scheduler pct --json";
  EXPECT_EQ(box.chord("stress --seed 7 --seeds 20" + flags).json()["seed"], 26);
  const auto failed =
      box.chord("stress --protocol announce-early --seed 1 --seeds 500" + flags).json();
  EXPECT_EQ(box.chord("stress --protocol announce-early --seed " + failed["seed"].dump() + flags)
                .exit_code,
            1);
}

}  // namespace
}  // namespace chord::test
