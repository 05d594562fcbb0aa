// A user's program gets the verdict that it has earned, in words that name the cause.

#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include "os/same_fault.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class ProgramVerdict : public testing::Test {
 protected:
  Outcome play(const std::string& commands, const std::string& host) const {
    box.write("s",
              "chord-hosts-scenario 1\nbits 8\nsucc-list 2\njoin a id 10\njoin b id 20\n"
              "join c id 30\njoin d id 40\nsettle\n" +
                  commands);
    return box.shell("timeout -s KILL 120 chord run s" + exec_of(host));
  }

  Outcome with_script(const std::string& script, const std::string& flags = "") const {
    box.write("node.sh", script);
    return box.chord("stress --seed 1 --record off --exec 'sh node.sh' " + flags);
  }

  Sandbox box;
};

TEST_F(ProgramVerdict, AHangThatOutlastsTheHuntIsJudged) {
  const auto hunt =
      box.chord("hunt --duration 0s --watchdog 6s --record off --json" + exec_of("HangsLate"));
  EXPECT_EQ(hunt.json()["cause"]["property"], "Hang") << hunt.out;
}

TEST_F(ProgramVerdict, ARingThatIsStillStuckAtTheDeadlineIsJudged) {
  const auto run =
      box.chord("stress --time-limit 0s --record off --json" + exec_of("SlowAndNeverJoins"));
  EXPECT_EQ(run.json()["cause"]["property"], "Convergence") << run.out;
}

TEST_F(ProgramVerdict, OneFailureInASettledRingIsFairWhateverListsAreReported) {
  EXPECT_THAT(play("fail c\nsettle", "KeepsOneSuccessor").out, HasSubstr("VIOLATED  Crash"));
  EXPECT_EQ(box.chord("hunt --duration 5m --seed 1" + exec_of("KeepsOneSuccessor")).exit_code, 1);
}

TEST_F(ProgramVerdict, AChordThatFillsItsListsLateIsGivenTheTime) {
  const Outcome run = play("fail c\nsettle", "FillsItsListLate");
  EXPECT_EQ(run.exit_code, 0) << run.out;
  EXPECT_THAT(run.out, Not(HasSubstr("left out")));
}

TEST_F(ProgramVerdict, AHuntWithNoFailureSaysSoInItsVerdictAndListsWhatElseItDidNotTry) {
  const std::string hunt = "hunt --succ-list 1 --duration 0s" + exec_of("Sound");
  EXPECT_THAT(box.chord(hunt).out,
              AllOf(testing::StartsWith("HELD  no fault in 1 run, but none had a failure\n"),
                    testing::ContainsRegex("not tried .*late replies.*partitions")));
  EXPECT_THAT(box.chord(hunt + "--json").json()["never_seen"].get<std::vector<std::string>>(),
              testing::IsSupersetOf({"failures", "overlapping_failures", "lookups_during_churn"}));
}

TEST_F(ProgramVerdict, TheVerdictsOwnLineSaysThatACommandWasLeftOut) {
  EXPECT_THAT(play("fail c\njoin c\nsettle", "Sound").out,
              testing::ContainsRegex("\nHELD[^\n]*1 command was left out\n"));
  EXPECT_THAT(box.chord("report s -o page" + exec_of("Sound")).out, HasSubstr("without 1 command"));
}

TEST_F(ProgramVerdict, SettlingEndsThoughALookupDisturbedTheRing) {
  EXPECT_EQ(play("", "ForgetsOnce").exit_code, 0);
}

TEST_F(ProgramVerdict, AStoreThatNoHostIsLeftToServeHasLostNothing) {
  const Outcome run = play("put a 5\nsettle\nfail a\nsettle", "ServesOnlyAtTheFounder");
  EXPECT_EQ(run.exit_code, 0) << run.out;
  EXPECT_THAT(run.out, Not(HasSubstr("left out")));
}

TEST_F(ProgramVerdict, AReplayJudgesAStoreForItself) {
  const Outcome run = box.chord(
      "stress --nodes 4 --succ-list 2 --replicas 2 --keys 3 --steps 1500 --churn 0.2 --seed 1 "
      "--scheduler random" +
      exec_of("ClaimsTooMuch"));
  EXPECT_THAT(run.out, AllOf(HasSubstr("Linearizability"), HasSubstr("exact run:"),
                             Not(HasSubstr("misplaced"))));
  const Outcome modest = box.chord("replay chord-out/seed-1 --exec '" CHORD_PYTHON " -BS " +
                                   source_path("docs/examples/plain_store.py'"));
  EXPECT_EQ(modest.exit_code, 2);
  EXPECT_THAT(modest.err, HasSubstr("found Linearizability, and the replay finds no fault"));
}

TEST_F(ProgramVerdict, AReplayTakesNoVerdictFromItsFile) {
  const std::string nodes = "'" CHORD_FAULTY_NODES "' ";
  for (const auto& [protocol, found] : {std::pair("plain", "no fault"),
                                        {"deaf", "Convergence"},
                                        {"exclusive", "Lookup"},
                                        {"store-unshared", "Durability"}}) {
    const std::string stress =
        "stress --nodes 6 --seed 1 --steps 3000 --churn 0.1 --scheduler "
        "random --record keep --out . --protocol ";
    EXPECT_THAT(box.shell(absl::StrCat("rm -rf seed-1; ", nodes, stress, protocol)).out,
                HasSubstr("exact run:"));
    for (const char* verdict : {"held", "violated Storm 1 \"made up\""}) {
      if (protocol == std::string("plain") && verdict == std::string("held")) continue;
      const Outcome replay = box.shell(absl::StrCat("sed 's/^verdict .*/verdict ", verdict,
                                                    "/' seed-1/recording | ", nodes, "replay -"));
      EXPECT_EQ(replay.exit_code, 2) << protocol << ' ' << verdict;
      EXPECT_THAT(replay.err, HasSubstr(absl::StrCat("the replay finds ", found)));
    }
  }
}

TEST_F(ProgramVerdict, AShrunkScenarioKeepsTheHostsThatItWasPlayedWith) {
  const std::string nodes = "'" CHORD_FAULTY_NODES "' ";
  const int seeds = kUnderThreadSanitizer || kUnderAddressSanitizer ? 1 : 40;
  for (int seed = 0; seed < seeds; ++seed) {
    const auto run = box.shell(
        absl::StrCat(nodes,
                     "stress --protocol deaf-to-some --nodes 4 --succ-list 2 "
                     "--guard on --churn 0.1 --steps 30000 --scheduler random --json --seed ",
                     seed));
    EXPECT_THAT(run.out, Not(HasSubstr("Nondeterminism"))) << seed;
    EXPECT_NE(run.exit_code, 0) << seed;
  }
}

TEST_F(ProgramVerdict, TheShortestRunHasTheCrashOfTheHeadline) {
  const auto run =
      box.chord("stress --seed 1 --nodes 5 --churn 0.1 --json" + exec_of("HasTwoCrashes")).json();
  EXPECT_THAT(run["cause"].dump(), HasSubstr("a peer died"));
  EXPECT_THAT(box.chord("run chord-out/seed-1" + exec_of("HasTwoCrashes")).out,
              HasSubstr("a peer died"));
}

TEST(SameFault, ACrashIsToldByHowItEndsAndNotByItsNodeOrItsNumbers) {
  const auto are_same = [](const char* one, const char* other) {
    return is_same_fault({Verdict::kViolated, "Crash", 1, one},
                         {Verdict::kViolated, "Crash", 2, other});
  };
  EXPECT_TRUE(are_same("host n1 exited with code 1\nx\nno key 7",
                       "host b exited with code 1\ny\nno key 80"));
  EXPECT_FALSE(
      are_same("host n1 exited with code 1\nno key", "host n1 exited with code 1\nno peer"));
  EXPECT_FALSE(are_same("host n1 exited with code 1\nbye", "host n1 exited with code 2\nbye"));
  EXPECT_TRUE(are_same("node 1, in on_down, threw E: at 3", "node 20, in on_down, threw E: at 4"));
  EXPECT_FALSE(are_same("node 1, in on_down, called exit", "node 1, in on_tick, called exit"));
}

TEST_F(ProgramVerdict, AReportOfAFolderPlaysTheProgramThatItIsGiven) {
  ASSERT_EQ(
      box.chord("stress --seed 1 --nodes 3 --succ-list 2 --steps 10" + exec_of("OwnsEveryKey"))
          .exit_code,
      1);
  const std::string report = "report chord-out/seed-1 -o page --json";
  EXPECT_EQ(box.chord(report).json()["verdict"], "violated");
  EXPECT_EQ(box.chord(report + exec_of("Sound")).json()["verdict"], "held");
  EXPECT_THAT(box.shell("touch -d tomorrow chord-out/seed-1/scenario.txt; chord " + report).out,
              HasSubstr("is newer than"));
}

TEST_F(ProgramVerdict, AReportJudgesTheLastStateIfItIsToldThatTheRingHadSettled) {
  box.write("s.txt", "chord-hosts-scenario 1\nprotocol selfish\njoin a id 10\njoin b id 20\n");
  ASSERT_EQ(box.shell("'" CHORD_FAULTY_NODES "' run s.txt --trace s.jsonl").exit_code, 0);
  EXPECT_EQ(box.chord("report s.txt --settled -o page --json").json()["verdict"], "violated");
}

TEST_F(ProgramVerdict, ShrinkingSaysThatItStoppedAndCanGoOnFromItsScenario) {
  EXPECT_EQ(play("join e id 50\nsettle\nfail c\nsettle", "KeepsOneSuccessor").exit_code, 1);
  const auto shrink = [&](const std::string& words) {
    return box.chord("shrink --json " + words + exec_of("KeepsOneSuccessor")).json();
  };
  const auto brief = shrink("s --duration 0s -o brief");
  EXPECT_EQ(brief["minimal"], false);
  const auto longer = shrink("brief --duration 5m -o longer");
  EXPECT_EQ(longer["minimal"], true);
  EXPECT_LT(longer["scenario_commands"], brief["scenario_commands"]);
  EXPECT_EQ(box.chord("run longer" + exec_of("KeepsOneSuccessor")).exit_code, 1);
  EXPECT_THAT(box.chord("shrink s -o none" + exec_of("Sound")).err,
              HasSubstr("no fault to shrink"));
}

TEST_F(ProgramVerdict, TheMessageNamesAMissingNewlineASignalAndHashOrder) {
  EXPECT_THAT(with_script("read line; printf {}; sleep 100", "--watchdog 1s").out,
              AllOf(HasSubstr("lacks the newline"), Not(HasSubstr("flush"))));
  EXPECT_THAT(with_script("read line; sh -c 'kill -SEGV $$'").out,
              HasSubstr("died of signal 11 (Segmentation fault)"));
  EXPECT_THAT(
      with_script("read line; [ -e once ] || { touch once; exit 1; }; echo {}; cat >/dev/null",
                  "--record on --watchdog 1s")
          .out,
      AllOf(HasSubstr("Nondeterminism"), HasSubstr("PYTHONHASHSEED")));
}

TEST_F(ProgramVerdict, OrphansOfALiveHostAreReaped) {
  box.write("s", "chord-hosts-scenario 1\njoin a id 1\n");
  // It answers only once its orphan is gone for good.
  box.write("node.sh",
            "read line; (true & echo $! >orphan)\n"
            "while [ -e /proc/$(cat orphan) ]; do sleep 0.01; done; echo {}; read line");
  EXPECT_EQ(box.chord("run s --exec 'sh node.sh'").exit_code, 0);
}

TEST_F(ProgramVerdict, AShortageOfProcessesIsNoCrashWhicheverForkMeetsIt) {
  if (geteuid() != 0 || kUnderThreadSanitizer || kUnderAddressSanitizer)
    GTEST_SKIP()
        << "needs a user with no other processes, and a program with no sanitizer's threads";
  ASSERT_EQ(box.shell("chmod 777 .; cp " CHORD_PROGRAM " " +
                      source_path("docs/examples/plain_chord.py ."))
                .exit_code,
            0);
  for (const int limit : {10, 11, 12}) {
    const Outcome run = box.shell(absl::StrCat(
        "setpriv --reuid 61234 --regid 61234 --clear-groups prlimit --nproc=", limit,
        " ./chord stress --seed 1 --threads 1 --exec '" CHORD_PYTHON " -S plain_chord.py'"));
    EXPECT_EQ(run.exit_code, 2) << run.out;
    EXPECT_THAT(run.err, HasSubstr("ulimit -u"));
  }
}

}  // namespace
}  // namespace chord::test
