// A user's C++ node that goes wrong, through a program of its own.
#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/browser.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

const std::string kNodes = "'" CHORD_FAULTY_NODES "' ";

struct Flaw {
  std::string protocol;
  std::string property;
  std::string words;
  int most_commands;

  friend std::ostream& operator<<(std::ostream& out, const Flaw& flaw) {
    return out << flaw.protocol;
  }
};

class FlawedNode : public testing::TestWithParam<Flaw> {
 protected:
  nlohmann::json meet(const std::string& command) const {
    const Outcome run = box.shell(kNodes + command + " --json" +
                                  (GetParam().property == "Hang" ? " --watchdog 200ms" : ""));
    EXPECT_EQ(run.exit_code, 1) << command << run.err;
    nlohmann::json result = run.json();
    EXPECT_EQ(result["cause"]["property"], GetParam().property) << command;
    EXPECT_THAT(result["cause"]["message"].get<std::string>(), HasSubstr(GetParam().words));
    EXPECT_EQ(result["warnings"], nlohmann::json::array());
    return result;
  }

  Sandbox box;
};

TEST_P(FlawedNode, IsFoundReplayedShrunkAndDrawn) {
  const auto run = meet("stress --nodes 8 --seed 5 --threads 3 --protocol " + GetParam().protocol);
  EXPECT_EQ(meet("replay chord-out/seed-5")["cause"], run["cause"]);
  EXPECT_GT(meet("run chord-out/seed-5")["cause"]["line"], 0);
  EXPECT_LE(run["scenario_commands"], GetParam().most_commands);
  EXPECT_EQ(box.shell(kNodes + "run chord-out/seed-5 --protocol plain").exit_code, 0);
  // Drawing and checking take none of the node's code.
  EXPECT_EQ(box.chord("report chord-out/seed-5 -o page").exit_code, 0);
  EXPECT_EQ(embedded_data(box.read("page"))["cause"]["property"], GetParam().property);
  for (const std::string name : {"scenario", "recording"}) {
    EXPECT_EQ(
        box.chord("check --json chord-out/seed-5/" + name + ".jsonl").json()["cause"]["property"],
        GetParam().property);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Flaws, FlawedNode,
    testing::Values(Flaw{"deaf", "Convergence", "dead predecessor", 10},
                    Flaw{"selfish", "Convergence", "wrong successors", 3},
                    Flaw{"shy", "Convergence", "has not joined", 3},
                    Flaw{"exclusive", "Lookup", "the owner is", 3},
                    Flaw{"careless", "Lookup", "the owner is", 12},
                    Flaw{"restless", "Storm", "timers", 2},
                    Flaw{"mute", "Lookup", "found nothing", 2},
                    Flaw{"insistent", "Storm", "not quiet", 10},
                    Flaw{"throws-at-once", "Crash", "in on_start, threw std::logic_error", 1},
                    Flaw{"throws", "Crash", "in on_down, threw std::out_of_range", 10},
                    Flaw{"aborts", "Crash", "signal 6", 10},
                    Flaw{"spins", "Hang", "did not return within 200ms", 10}));

TEST(OwnNodeProgram, ARaceBetweenNodesShowsOnOneThreadOrManyAndInTheReplay) {
  for (const std::string flags : {"--threads 2", "--scheduler random"}) {
    const Sandbox box;
    const Outcome run = box.shell(absl::StrCat(
        kNodes, "stress --protocol racy --nodes 8 --steps 2000 --seed 1 --json ", flags));
    EXPECT_EQ(run.json()["verdict"], kUnderThreadSanitizer ? "violated" : "held");
    if (!kUnderThreadSanitizer) continue;
    EXPECT_EQ(run.json()["cause"]["property"], "DataRace");
    EXPECT_THAT(run.err, HasSubstr("shared_ticks"));
    EXPECT_THAT(box.shell(kNodes + "replay chord-out/seed-1").out, HasSubstr("DataRace"));
  }
}

TEST(OwnNodeProgram, AFailureThatDoesNotRepeatIsNondeterminism) {
  const Outcome run = Sandbox().shell(kNodes + "stress --protocol flaky --nodes 8 --duration 5m");
  EXPECT_THAT(run.out, testing::StartsWith("VIOLATED  Nondeterminism"));
  EXPECT_THAT(run.out, testing::Not(HasSubstr(" run:")));
}

TEST(OwnNodeProgram, ASweepCountsEachAndIsDrawn) {
  const Sandbox box;
  const Outcome sweep = box.shell(kNodes +
                                  "sweep --protocol plain,deaf,correct --nodes 8 --churn 0.1 "
                                  "--steps 5000 --seeds 2 --out s --csv s.csv");
  EXPECT_EQ(sweep.exit_code, 1) << sweep.err;
  EXPECT_THAT(sweep.out, HasSubstr("2 runs of deaf"));
  EXPECT_EQ(box.shell("grep -c ,held, s.csv").out, "4\n");
  EXPECT_EQ(box.chord("report s -o page").exit_code, 0);
}

TEST(OwnNodeProgram, AFlawThatALostMessageExcusesIsStillPointedOut) {
  const Outcome run = Sandbox().shell(
      kNodes + "stress --protocol deaf --nodes 8 --loss 0.01 --seed 1 --scheduler random");
  EXPECT_EQ(run.exit_code, 3);
  EXPECT_THAT(run.out, HasSubstr("end in Convergence with no message lost"));
}

TEST(OwnNodeProgram, VerboseShowsEachMessageAndEachLoss) {
  const Sandbox box;
  box.write(
      "s",
      "chord-hosts-scenario 1\nprotocol plain\njoin a id 1\njoin b id 2\nsettle\ncut a b\nrun 1");
  EXPECT_THAT(box.shell(kNodes + "run s --verbose").out,
              testing::AllOf(HasSubstr("b on_start via a\n      sends to a: plain::Find"),
                             HasSubstr("b on_message from a: plain::Welcome"),
                             HasSubstr("lost: a message from a to b")));
}

TEST(OwnNodeProgram, WhatCannotTakeAWholeNodeSaysSo) {
  const Sandbox box;
  EXPECT_THAT(box.shell(kNodes + "stress --steps 1").out, HasSubstr("add --protocol plain"));
  EXPECT_THAT(box.shell(kNodes + "protocols").out, HasSubstr("plain "));
  EXPECT_THAT(box.shell(kNodes + "explore --protocol plain").err, HasSubstr("is a whole node"));
  EXPECT_THAT(box.shell(kNodes + "stress --protocol plain --nodes 4097").err,
              HasSubstr("1 to 4096"));
  EXPECT_THAT(box.shell(kNodes + "stress --protocol plain --bits 65").err, HasSubstr("1 to 64"));
  EXPECT_THAT(box.chord("run " + source_path("tests/samples/hosts-scenario-v1")).err,
              HasSubstr("no node called 'deaf'"));
}

TEST(OwnNodeProgram, StoredFilesOfVersion1StillShowTheirFault) {
  const Sandbox box;
  EXPECT_THAT(box.shell(kNodes + "run " + source_path("tests/samples/hosts-scenario-v1")).out,
              HasSubstr("VIOLATED  Convergence"));
  const std::string recording = source_path("tests/samples/hosts-recording-v1");
  EXPECT_THAT(box.shell(kNodes + "replay " + recording).out, HasSubstr("VIOLATED  Crash"));
  const auto edited = [&](const std::string& edit) {
    return box.shell("sed '" + edit + "' " + recording + " | " + kNodes + "replay -").err;
  };
  EXPECT_THAT(edited("s/^protocol .*/protocol plain/"), HasSubstr("no longer matches the code"));
  EXPECT_THAT(edited("0,/^tick/{/^tick/d}"), HasSubstr("checksum"));
  EXPECT_THAT(edited("$d"), HasSubstr("cut short"));
  EXPECT_THAT(edited("s/^tick \\([0-9]*\\) [0-9]*/tick \\1 999/"), HasSubstr("found '999'"));
  EXPECT_THAT(edited("1s/ 1/ 3/"), HasSubstr("version '3'"));
}

TEST(OwnNodeProgram, AScenarioSaysWhatItCannotDo) {
  const Sandbox box;
  const auto run = [&](const std::string& commands) {
    box.write("s", "chord-hosts-scenario 1\nprotocol plain\nbits 8\nsucc-list 2\n" + commands);
    const Outcome outcome = box.shell(kNodes + "run s");
    return outcome.out + outcome.err;
  };
  const std::string ring = "join a id 1\njoin b id 2\njoin c id 3\njoin d id 4\n";
  EXPECT_THAT(run(ring), HasSubstr("End the scenario with settle"));
  EXPECT_THAT(run(ring + "fail b"), HasSubstr("only in a ring that has settled"));
  EXPECT_THAT(run(ring + "settle\nfail b\njoin b"), HasSubstr("news of its death"));
  EXPECT_THAT(run(ring + "settle\nfail b\nsettle\nfail c"), HasSubstr("more than r members"));
  EXPECT_THAT(run("guard off\n" + ring + "settle\nfail b\nfail c\nfail d\nsettle"),
              HasSubstr("HELD"));
  EXPECT_THAT(run(ring + "join e id 256"), HasSubstr("line 9: expected a decimal identifier"));
  EXPECT_THAT(run(ring + "join e id 4"), HasSubstr("another host has the identifier 4"));
  EXPECT_THAT(run(ring + "fail e"), HasSubstr("the host e has no identifier"));
  EXPECT_THAT(run(ring + "bits 9"), HasSubstr("settings must come before"));
  EXPECT_THAT(run("exec touch x"), HasSubstr("found 'exec'"));
}

}  // namespace
}  // namespace chord::test
