// The further checks on a user's Chord: each has a sound node that passes it and a flawed one that
// fails it.
#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/program.h"

namespace chord::test::checks_test {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

const std::string kPlain = "'" CHORD_FAULTY_NODES "' ";
const std::string kPlanted = "'" CHORD_PLANTED "' ";
const std::string kRing = "chord-hosts-scenario 2\nbits 8\nsucc-list 2\n";
const std::string kFourJoin = "join a id 10\njoin b id 20\njoin c id 30\njoin d id 40\nsettle\n";

struct Case {
  const char* check;
  const char* sound;
  const char* flawed;
  const char* property;

  friend std::ostream& operator<<(std::ostream& out, const Case& each) { return out << each.check; }
};

std::string program_of(const std::string& node) {
  return node.starts_with("planted") || node.starts_with("recursive") ? kPlanted : kPlain;
}

class FurtherCheck : public testing::TestWithParam<Case> {
 protected:
  void SetUp() override {
    if (kUnderThreadSanitizer) GTEST_SKIP() << "all of it runs on one thread";
  }

  [[nodiscard]] Outcome stress(const std::string& node, const std::string& trial, int seeds) const {
    return box.shell(absl::StrCat(
        program_of(node),
        "stress --json --scheduler random --nodes 4 --steps 1500 --churn 0.1 --seed 1 --succ-list ",
        trial == "routing" ? 1 : 2, " --protocol ", node, " --trial ", trial, " --seeds ",
        trial == "routing" ? 1 : seeds));
  }

  Sandbox box;
};

TEST_P(FurtherCheck, IsPassedByASoundNode) {
  const Outcome run = stress(GetParam().sound, GetParam().check, 20);
  ASSERT_EQ(run.exit_code, 0) << run.out;
  EXPECT_EQ(run.json()["checks"][GetParam().check]["result"], "passed");
  EXPECT_GE(run.json()["checks"][GetParam().check]["times"], 10);
}

TEST_P(FurtherCheck, ConvictsAFlawWhichThenReplaysAndShrinks) {
  const Outcome run = stress(GetParam().flawed, GetParam().check, 400);
  ASSERT_EQ(run.exit_code, 1) << run.out;
  const nlohmann::json check = run.json()["checks"][GetParam().check];
  ASSERT_EQ(check["result"], "failed") << run.out;
  EXPECT_EQ(check["cause"]["property"], GetParam().property);
  EXPECT_LE(check["scenario_commands"], 12);
  for (const auto& [command, file] : {std::pair("run ", "scenario"), {"replay ", "recording"}}) {
    const Outcome again =
        box.shell(absl::StrCat(program_of(GetParam().flawed), command,
                               check["files"][file].get<std::string>(), " --json"));
    EXPECT_EQ(again.json()["cause"]["property"], GetParam().property) << again.err;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Each, FurtherCheck,
    testing::Values(Case{"overlapping-failures", "planted-none", "planted-stale-via",
                         "Convergence"},
                    Case{"quick-restarts", "planted-none", "planted-notify-once", "Convergence"},
                    Case{"slow-peers", "planted-none", "impatient", "Crash"},
                    Case{"message-loss", "plain", "patient", "Convergence"},
                    Case{"partitions", "sociable", "planted-none", "Convergence"},
                    Case{"lone-survivor", "plain", "planted-keeps-last", "Convergence"},
                    Case{"lookups-in-churn", "plain", "never-gives-up", "LostLookup"},
                    Case{"invariant", "plain", "skips", "SufficientPrincipals"},
                    Case{"routing", "planted-none", "plain", "Routing"}));

// The first trial must do, since a slow program gets no other.
TEST(Partition, ConvictsAtOnceANodeThatForgetsPeersWhichAreDown) {
  const auto run = Sandbox()
                       .shell(kPlain +
                              "stress --protocol plain --trial partitions --nodes 4 --succ-list 2 "
                              "--steps 0 --scheduler random --seed 1 --json --shrink-time 0s")
                       .json();
  EXPECT_EQ(run["checks"]["partitions"]["result"], "failed");
  EXPECT_EQ(run["trials"], 1);
}

// Bugs that show only under some part of the workload.
class RareWorkload : public testing::Test {
 protected:
  void SetUp() override {
    if (kUnderThreadSanitizer) GTEST_SKIP() << "all of it runs on one thread";
  }

  static nlohmann::json stress(const std::string& node, const std::string& flags) {
    return Sandbox()
        .shell(absl::StrCat(kPlanted, "stress --json --scheduler random --seed 1 --protocol ", node,
                            " ", flags))
        .json();
  }
};

TEST_F(RareWorkload, AHostLeavesWithManyKeys) {
  EXPECT_EQ(
      stress(
          "planted-leave-one-batch",
          "--nodes 3 --succ-list 1 --keys 100 --steps 1 --seeds 100 --shrink-time 0s")["cause"]
                                                                                      ["property"],
      "Durability");
}

TEST_F(RareWorkload, ARingGrowsInOrderPastFingersThatAreNeverRefreshed) {
  if (kUnderAddressSanitizer) GTEST_SKIP() << "it takes millions of steps";
  const std::string flags = "--trial routing --nodes 64 --succ-list 1 --shrink-time 0s --seeds 4";
  EXPECT_EQ(stress("planted-fingers-once", flags)["cause"]["property"], "Routing");
  EXPECT_EQ(stress("planted-none", flags)["verdict"], "held");
}

TEST_F(RareWorkload, ALifeOutlastsACounterOf16Bits) {
  if (kUnderAddressSanitizer) GTEST_SKIP() << "it takes millions of steps";
  EXPECT_EQ(stress("planted-short-seq",
                   "--trial long-life --nodes 2 --succ-list 1 --churn 0 --steps 2000000 "
                   "--record off")["verdict"],
            "violated");
}

TEST_F(RareWorkload, ALongLifeWithoutChurnStillUsesTheStore) {
  EXPECT_GT(stress("planted-none",
                   "--trial long-life --nodes 3 --churn 0 --steps 50000")["store"]["puts"],
            0);
}

TEST_F(RareWorkload, ARaceInAStoreShrinksToAFewCommands) {
  const nlohmann::json run =
      stress("planted-ack-before-replicas",
             "--nodes 4 --succ-list 2 --keys 4 --churn 0.1 --steps 3000 --seeds 400 "
             "--shrink-time 200s");
  EXPECT_EQ(run["cause"]["property"], "Durability");
  EXPECT_LE(run["scenario_commands"], 12);
}

TEST_F(RareWorkload, ConvictsNoSoundNode) {
  for (const char* node : {"planted-none", "recursive-none"}) {
    for (const char* replicas : {"1", "2"}) {
      const nlohmann::json run = stress(
          node,
          absl::StrCat("--nodes 4 --succ-list 2 --keys 30 --churn 0.3 --steps 2000 --seeds 8 "
                       "--require overlapping-failures,quick-restarts,slow-peers,message-loss,"
                       "lone-survivor,lookups-in-churn,invariant --replicas ",
                       replicas));
      EXPECT_EQ(run["verdict"], "held") << run;
    }
  }
}

TEST(RequiredCheck, IsTriedOnThreadsHoweverShortTheRunAndReplays) {
  const Sandbox box;
  const Outcome run = box.shell(
      kPlain +
      "stress --protocol plain --nodes 5 --steps 0 --threads 2 --json --record keep --seed 1 "
      "--require "
      "Slow-Peers,message-loss,quick-restarts,overlapping-failures,lookups-in-churn,invariant");
  ASSERT_EQ(run.exit_code, 0) << run.out << run.err;
  const nlohmann::json checks = run.json()["checks"];
  EXPECT_EQ(checks.size(), 10U);
  for (const auto& [name, check] : checks.items())
    EXPECT_EQ(check["result"], check["required"] == true ? "passed" : "untried") << name;
  EXPECT_EQ(run.json()["plays_back"], true);
}

TEST(BasicCheck, EndsAtItsSteps) {
  EXPECT_EQ(Sandbox()
                .shell(kPlain + "stress --protocol plain --nodes 4 --steps 0 --json")
                .json()["trials"],
            1);
}

TEST(BasicCheck, HasTheFaultsThatComeBeforeAHazard) {
  const Sandbox box;
  const auto run =
      box.shell(kPlain + "stress --protocol exclusive --nodes 4 --trial slow-peers --json").json();
  EXPECT_EQ(run["checks"]["basic"]["result"], "failed");
  EXPECT_EQ(run["checks"]["slow-peers"]["result"], "untried");
  EXPECT_THAT(box.read(run["files"]["recording"]), HasSubstr("\ncheck basic\n"));
}

TEST(RequiredCheck, IsSparedTheFaultsOfOtherFlags) {
  const auto run =
      Sandbox()
          .shell(
              kPlain +
              "stress --protocol plain --nodes 4 --steps 500 --loss 0.5 --trial invariant --json")
          .json();
  EXPECT_EQ(run["faults"]["messages_lost"], 0);
}

TEST(RequiredCheck, ThatCannotBeTriedOrIsUnknownIsAnError) {
  const Sandbox box;
  for (const auto& [command, complaint] :
       {std::pair(
            kPlain +
                "stress --protocol plain --nodes 4 --steps 0 --succ-list 1 --require slow-peers",
            "slow-peers is required, and was not tried: with --succ-list 1"),
        {kPlain + "hunt --protocol plain --duration 0s --require partitions",
         "there was no time; use --duration"},
        {kPlain + "stress --protocol plain --require slow-pears", "no check called 'slow-pears'"},
        {kPlain + "stress --protocol plain --trial all", "no trial called 'all'"},
        {kPlain + "stress --protocol misspelt --nodes 4",
         "requirements(): there is no check called"},
        {"chord stress" + exec_of("RequiresNonsense"), "no check called 'slow-pears'"},
        {"chord stress" + exec_of("LeavesUnasked"), "was not asked to leave"},
        {std::string("chord stress --require all"), "is for your own node or program"}}) {
    const Outcome run = box.shell(command);
    EXPECT_EQ(run.exit_code, 2) << command;
    EXPECT_THAT(run.err, HasSubstr(complaint));
  }
}

class HostScenario : public testing::Test {
 protected:
  [[nodiscard]] Outcome play(const std::string& node, const std::string& commands,
                             const std::string& flags = "") const {
    box.write("s", kRing + commands);
    return box.shell(absl::StrCat(program_of(node), "run s --protocol ", node, " ", flags));
  }

  Sandbox box;
};

TEST_F(HostScenario, DeliversOneMessageAtATime) {
  const std::string commands =
      "join a id 10\njoin b id 20\ndeliver b a\ndeliver a b\nexpect b succ a\nexpect a prdc none\n"
      "tick b\ndeliver b a\ndeliver a b\ndeliver b a\nexpect a prdc 20\nexpect a succ none\n";
  const Outcome run =
      play("plain", commands + "settle\nexpect ideal\nlookup a 15\nrun 1\nexpect a found b");
  EXPECT_EQ(run.exit_code, 0) << run.out;
  EXPECT_THAT(run.out, Not(HasSubstr("left out")));
  EXPECT_THAT(play("plain", commands + "expect b succ b").out,
              ContainsRegex("VIOLATED  Expectation.*'expect b succ b' failed\n  it is 10 \\(a\\)"));
  EXPECT_THAT(play("plain", commands + "deliver b a").out, HasSubstr("no message is on its way"));
  EXPECT_THAT(play("plain", commands + "expect b succ z").err,
              HasSubstr("the host z has no identifier"));
}

TEST_F(HostScenario, ARunOfNoTicksOnlyDelivers) {
  const std::string joined = "join a id 10\njoin b id 20\nrun 0\nexpect b succ a\n";
  EXPECT_EQ(play("plain", joined + "expect a prdc none").exit_code, 0);
  EXPECT_EQ(play("plain", joined + "run 1\nexpect a prdc b").exit_code, 0);
}

TEST_F(HostScenario, AResumeEndsOnlyTheStall) {
  EXPECT_THAT(
      play("plain", "check basic\n" + kFourJoin + "lose a b\npause b\nresume b\nrun 1", "--verbose")
          .out,
      HasSubstr("lost: a message to b"));
}

TEST_F(HostScenario, GrowsInRingOrderFromTheFounder) {
  const std::string out =
      play("plain", "host a 10\nhost c 30\nhost d 40\njoin b id 20\ngrow in-order\nsettle",
           "--verbose")
          .out;
  EXPECT_THAT(out, ContainsRegex("grow in-order.*c on_start.*d on_start.*a on_start.*HELD"));
}

TEST_F(HostScenario, AHazardConvictsOnlyUnderItsCheck) {
  const std::string stall = kFourJoin + "pause b +down\nrounds 30\nresume b\nsettle";
  EXPECT_EQ(play("planted-tombstones", stall).exit_code, 3);
  EXPECT_EQ(play("planted-tombstones", stall, "--require slow-peers").exit_code, 1);
  EXPECT_EQ(play("planted-none", "check slow-peers\n" + stall).exit_code, 0);
  // No message is lost here: each hears that the other is down, and never writes again.
  const std::string split = "join a id 10\njoin b id 20\nsettle\npartition a +down\nrun 0\nsettle";
  EXPECT_EQ(play("plain", "check basic\n" + split).exit_code, 3);
  EXPECT_EQ(play("plain", "check partitions\n" + split).exit_code, 1);
  const std::string restart = kFourJoin + "fail c\njoin c\nsettle";
  EXPECT_THAT(play("plain", restart).out, HasSubstr("1 command was left out"));
  EXPECT_THAT(play("plain", restart, "--require quick-restarts").out, Not(HasSubstr("left out")));
  EXPECT_THAT(play("clinging", restart, "--verbose").out,
              AllOf(Not(HasSubstr("left out")), HasSubstr("life 2")));
}

TEST_F(HostScenario, TheGuardLeavesOutWhatASoundChordNeedNotSurvive) {
  const std::string six = "join e id 50\njoin f id 60\nsettle\n";
  for (const auto& [commands, reason] :
       {std::pair("fail b\nrun 1 steps 1\nfail c", "every list that may be on its way"),
        {"pause b\npause d", "only in a ring that has settled"},
        {"pause b\nfail d", "only in a ring that has settled"},
        {"lose a b\nlose c b", "between two hosts only"},
        {"fail-all-but a\nsettle", "nobody has joined the lone survivor"}}) {
    EXPECT_THAT(play("plain", absl::StrCat("check all\n", kFourJoin, six, commands)).out,
                HasSubstr(reason));
  }
  EXPECT_THAT(
      play("plain", absl::StrCat("check all\n", kFourJoin, six, "fail b\nfail e\nsettle")).out,
      AllOf(HasSubstr("HELD"), Not(HasSubstr("left out"))));
}

TEST_F(HostScenario, AWrongPointerIsTracedToItsStep) {
  const Outcome run = play("deaf", kFourJoin + "fail c\nsettle", "--trace log");
  EXPECT_THAT(
      run.out,
      ContainsRegex(
          "the predecessor of d has been wrong since c failed after step [0-9]+; it last changed "
          "at step [0-9]+, on a message from c: plain::Notify"));
  EXPECT_THAT(box.read("log"), AllOf(HasSubstr(R"("host":"d","kind":"message","from":"c")"),
                                     HasSubstr(R"("host":"c","kind":"fail")")));
  EXPECT_THAT(box.chord("check log").out,
              AllOf(HasSubstr("40 (d)"), Not(HasSubstr("passed over"))));
}

TEST_F(HostScenario, StoredFilesOfVersion2StillShowTheirFault) {
  for (const char* command : {"run ", "replay "}) {
    const std::string file =
        command == std::string("run ") ? "hosts-scenario-v2" : "hosts-recording-v2";
    EXPECT_THAT(
        box.shell(absl::StrCat(kPlanted, command, source_path("tests/samples/" + file))).out,
        HasSubstr("VIOLATED  Crash"));
  }
}

TEST(GracefulLeave, ThatNeverEndsIsAFaultWhichReplays) {
  const auto run = Sandbox()
                       .shell(kPlain +
                              "stress --protocol clinging --nodes 5 --churn 0.3 --steps 3000 "
                              "--scheduler random --seed 1 --json")
                       .json();
  EXPECT_EQ(run["cause"]["property"], "Leave");
  EXPECT_EQ(run["checks"]["basic"]["result"], "failed");
  EXPECT_EQ(run["plays_back"], true);
}

TEST(GracefulLeave, LosesNoKeyEvenWithOneReplica) {
  const Sandbox box;
  box.write("s", kRing + "replicas 1\n" + kFourJoin + "put b 15\nrun 1\nleave b\nsettle");
  EXPECT_THAT(box.chord("run s" + exec_of("StoreHost")).out,
              AllOf(HasSubstr("HELD"), Not(HasSubstr("left out"))));
  EXPECT_THAT(box.chord("run s" + exec_of("DropsItsKeys")).out, HasSubstr("VIOLATED  Durability"));
  EXPECT_THAT(box.chord("run s" + exec_of("Sound")).out, HasSubstr("does not offer to leave"));
}

TEST(Disk, OutlastsARestartOnlyIfOfferedAndNeverTheProgram) {
  const Sandbox box;
  box.write("s",
            kRing + kFourJoin + "fail c\nsettle\njoin c\nsettle\nfail b\nsettle\njoin b\nsettle");
  const std::string out =
      box.shell("mkdir tmp; TMPDIR=$PWD/tmp chord run s --verbose" + exec_of("CountsItsLives")).out;
  EXPECT_THAT(
      out, AllOf(HasSubstr("c ! files: 1 in " + box.path("tmp")), Not(HasSubstr("b ! files: 1"))));
  EXPECT_EQ(
      box.shell("timeout 60 sh -c 'until rmdir tmp 2>/dev/null; do sleep 0.1; done'").exit_code, 0);
}

TEST(CheckedHunt, TellsOfAFailedCheckThatIsNotRequiredAndKeepsItsExitCode) {
  const Sandbox box;
  // With this seed the first run of slow-peers finds it. That run is seeded, and begins at once.
  const std::string hunt = kPlain + "hunt --protocol impatient --threads 2 --seed 3 --duration ";
  const Outcome run = box.shell(hunt + "1s");
  EXPECT_EQ(run.exit_code, 0);
  EXPECT_THAT(
      run.out,
      AllOf(ContainsRegex("^HELD[^\n]*\n  FAILED, but not required: [^\n]*slow-peers \\(Crash\\)"),
            ContainsRegex("basic\\* +passed +joins, failures and leaves: [1-9]")));
  EXPECT_EQ(box.shell(kPlain + "replay chord-out/hunt-3/slow-peers").exit_code, 1);
  const auto required = box.shell(hunt + "5m --require slow-peers --json").json();
  EXPECT_EQ(required["verdict"], "violated");
  EXPECT_EQ(required["checks"]["slow-peers"]["files"], required["files"]);
}

class CheckedExample : public testing::TestWithParam<const char*> {};

TEST_P(CheckedExample, PassesWhatItRequires) {
  const Outcome run = Sandbox().chord(
      absl::StrCat("stress --nodes 4 --succ-list 2 --steps 300 --churn 0.2 --scheduler random "
                   "--seed 1 --json --exec '" CHORD_PYTHON " -BS ",
                   source_path("docs/examples/"), GetParam(), "'"));
  ASSERT_EQ(run.exit_code, 0) << run.out << run.err;
  EXPECT_EQ(run.json()["checks"]["slow-peers"]["result"], "passed");
  EXPECT_EQ(run.json()["checks"]["lookups-in-churn"]["required"], true);
}

INSTANTIATE_TEST_SUITE_P(Python, CheckedExample,
                         testing::Values("plain_chord.py", "plain_store.py", "blocking_chord.py"));

}  // namespace
}  // namespace chord::test::checks_test
