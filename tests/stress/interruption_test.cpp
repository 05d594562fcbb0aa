// Deadlines, signals and errors never convict a sound Chord, never pass a run that was not judged,
// and never lose a fault that was found.

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>

#include <thread>

#include "api/subjects.h"
#include "common/random.h"
#include "hunt/hunt.h"
#include "support/program.h"
#include "support/soak.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

const std::string kOwnNodes = "'" CHORD_FAULTY_NODES "'";
const std::string kAwaitRecording =
    "until [ -n \"$(find out -name recording 2>/dev/null)\" ] || ! kill -0 $! 2>/dev/null; do "
    "sleep 0.002; done";

// Starts the command in a process group of its own, as a terminal does, and then does `meanwhile`.
Outcome in_background(const Sandbox& box, const std::string& command,
                      const std::string& meanwhile) {
  return box.shell("set -m; " + command + " --out out --json & " + meanwhile + "; wait $!");
}

TEST(Interruption, ASignalWhileAFaultIsShrunkLeavesTheVerdictAndTheFiles) {
  for (const std::string command : {"hunt --seed 1", "stress --seed 1", "sweep --nodes 8"}) {
    for (const char* signals :
         {"kill -TERM $!", "kill -INT -$!", "kill -INT -$!; sleep 0.01; kill -INT -$!"}) {
      SCOPED_TRACE(command + "; " + signals);
      const Sandbox box;
      const Outcome run = in_background(box, "chord " + command + exec_of("OwnsEveryKey"),
                                        kAwaitRecording + "; " + signals);
      EXPECT_EQ(run.exit_code, 1) << run.out << run.err;
      EXPECT_EQ(run.json()["cause"]["property"], "Lookup");
      EXPECT_THAT(run.out, testing::Not(HasSubstr("does not play back")));
      EXPECT_THAT(run.json()["warnings"].dump(),
                  testing::Not(testing::ContainsRegex("confirmed.*confirmed")));
      EXPECT_EQ(
          box.shell("chord replay $(find out -name recording | head -1)" + exec_of("OwnsEveryKey"))
              .exit_code,
          1);
    }
  }
}

TEST(Interruption, AHuntKeepsTheFaultOfARunThatIsKilledWhileItShrinks) {
  const Sandbox box;
  const Outcome run =
      in_background(box, "chord hunt --seed 1 --threads 1" + exec_of("OwnsEveryKey"),
                    kAwaitRecording + "; kill -KILL $(cat /proc/$!/task/*/children)");
  EXPECT_EQ(run.json()["cause"]["property"], "Lookup") << run.out;
  EXPECT_EQ(run.json()["files"]["recording"], "out/hunt-1/recording");
  EXPECT_THAT(run.out, HasSubstr("not yet confirmed"));
}

TEST(Interruption, AHuntWhoseRunIsKilledNeitherHoldsNorConvicts) {
  const Outcome run = in_background(
      Sandbox(), "chord hunt --duration 0s --steps 1000000000000 --threads 1",
      "until kill -KILL $(cat /proc/$!/task/*/children) 2>/dev/null; do sleep 0.01; done");
  EXPECT_EQ(run.exit_code, 130) << run.out;
  EXPECT_THAT(run.out, HasSubstr("has no verdict"));
}

TEST(Interruption, ADeadlineEndsTheChurnAndTheRingIsStillJudged) {
  for (const std::string& program :
       {std::string("chord stress"), kOwnNodes + " stress --protocol plain"}) {
    const auto run = Sandbox()
                         .shell(program +
                                " --nodes 8 --scheduler random --steps 1000000000000 "
                                "--seeds 1000 --threads 1 --time-limit 100ms --json")
                         .json();
    EXPECT_EQ(run["verdict"], "held");
    EXPECT_EQ(run["interrupted"], true);
    EXPECT_GT(run["settlings"], 0);
    EXPECT_EQ(run["seeds_held"]["runs"], 1);
  }
}

TEST(Interruption, AfterADeadlineTheRingStillSkipsItsWaits) {
  EXPECT_EQ(
      Sandbox()
          .shell("timeout -s KILL 200 chord stress --nodes 8 --delay 1h --churn 1 --time-limit 0s")
          .exit_code,
      0);
}

TEST(Interruption, AResumedSweepKeepsTheFaultThatAKilledOneHadFound) {
  const Sandbox box;
  const std::string sweep = "chord sweep --seeds 1 --nodes 8 ";
  in_background(box, sweep + exec_of("OwnsEveryKey"), kAwaitRecording + "; kill -KILL -$!");
  const Outcome resumed = box.shell(sweep + "--out out" + exec_of("OwnsEveryKey"));
  EXPECT_THAT(resumed.out, testing::AllOf(HasSubstr("VIOLATED  Lookup in 1 run of exec"),
                                          HasSubstr("not yet confirmed")));
}

TEST(Interruption, ASweepsRunWhoseLineWasRemovedIsDoneAgain) {
  const Sandbox box;
  const std::string sweep =
      "chord sweep --seeds 1 --nodes 2 --steps 10 --out out --exec 'sh host.sh'";
  box.write("host.sh", "exit 1");
  EXPECT_EQ(box.shell(sweep).exit_code, 1);
  box.write("host.sh", CHORD_PYTHON " -BS " + source_path("docs/examples/plain_chord.py"));
  EXPECT_EQ(box.shell("rm out/results*; " + sweep).exit_code, 0);
}

TEST(Interruption, AFileThatCannotBeWrittenTakesNoFaultAway) {
  const Sandbox box;
  // The second time there is no room for the last byte of the trace.
  const std::string stress =
      "chord stress --protocol pad-last --nodes 5 --succ-list 2 --churn 0.5 --scheduler random "
      "--seed 4 --record off --trace t";
  const Outcome cut = box.shell(stress + " >first; prlimit --fsize=$(($(wc -c <t) - 1)) " + stress);
  EXPECT_EQ(cut.exit_code, 1) << cut.err;
  EXPECT_THAT(cut.out, HasSubstr("warning: --trace"));

  EXPECT_EQ(box.shell(kOwnNodes +
                      " stress --protocol throws-at-once --nodes 2 --seed 4 --trace /dev/full")
                .exit_code,
            1);
  const Outcome replay = box.shell(kOwnNodes + " replay chord-out/seed-4 --trace /dev/full");
  EXPECT_THAT(replay.out,
              testing::AllOf(HasSubstr("VIOLATED  Crash"), HasSubstr("warning: --trace")));
}

TEST(Interruption, ARunThatWasStoppedReplaysAsInterrupted) {
  const Sandbox box;
  const Outcome run =
      in_background(box,
                    "chord stress --seed 1 --record keep --exec 'touch began; while read -r _; do "
                    "sleep 0.05; echo {}; done'",
                    "until [ -e began ]; do sleep 0.01; done; sleep 0.3; kill -TERM $!");
  EXPECT_EQ(run.exit_code, 130);
  EXPECT_EQ(box.chord("replay out/seed-1 --exec 'while read -r _; do echo {}; done'").exit_code,
            130);
}

TEST(Interruption, ARingThatADeadlineLeftSmallIsNotClaimedAsLarge) {
  EXPECT_THAT(
      Sandbox().shell(kOwnNodes + " stress --protocol plain --nodes 30 --time-limit 0s").out,
      HasSubstr("at 1 of 30 hosts"));
}

TEST(Interruption, AHuntPrefersAViolationToABrokenAssumptionThatEndsFirst) {
  const Sandbox box;
  std::atomic<int> begun = 0;
  const auto runner = [&](const hunting::Run&, const std::string& out, const std::atomic<int>&) {
    const bool is_first = begun++ == 0;
    while (begun < 2) std::this_thread::yield();
    if (is_first) std::filesystem::create_directories(out);
    std::this_thread::sleep_for(std::chrono::milliseconds(is_first ? 600 : 200));
    return result_with(
        Fault{is_first ? Verdict::kViolated : Verdict::kAssumptionBroken, "Made up", 1, ""});
  };
  const hunting::Request request{.pins = {{"--guard", "off"}},
                                 .duration = std::chrono::hours(1),
                                 .share = {.cores = 2},
                                 .out = box.path("out"),
                                 .subject = &subject_for(Options())};
  EXPECT_EQ(hunting::run(request, read_stress_flags, runner).value().verdict(), Verdict::kViolated);
}

TEST(OutputFiles, TwoNamesOfOneFileAreRefused) {
  const Sandbox box;
  for (const char* name : {"./u/x", "u/../u/x", "link"}) {
    const Outcome run = box.shell(absl::StrCat(
        "mkdir -p u; ln -sf u/x link; chord stress --store chain --steps 10 --history u/x --trace ",
        name));
    EXPECT_THAT(run.err, HasSubstr("name the same file")) << name;
    EXPECT_FALSE(box.has("u/x"));
  }
}

TEST(Interruption, AnyNameOfAFolderKeepsTheFaultAndItsCommandsWork) {
  for (const char* out : {"$'caf\\xe9'", "-dash"}) {
    const Sandbox box;
    const Outcome hunt =
        box.chord(absl::StrCat("hunt --protocol pad-last --seed 1 >printed --out=", out));
    EXPECT_EQ(hunt.exit_code, 1) << hunt.err;
    for (const auto& [command, code] : {std::pair("run", 1), {"replay", 1}, {"report", 0}}) {
      EXPECT_EQ(
          box.shell(absl::StrCat("eval \"$(LC_ALL=C sed -n 's/  *([0-9].*//; s/.*  chord ", command,
                                 " /chord ", command, " /p' printed | grep -a . || echo exit 9)\""))
              .exit_code,
          code)
          << out << ' ' << command;
    }
  }
}

TEST(Interruption, AHuntShowsAndKeepsASanitizersReport) {
  if (!kUnderThreadSanitizer) GTEST_SKIP() << "needs ThreadSanitizer";
  const Sandbox box;
  EXPECT_THAT(box.chord("hunt --protocol shared-read --seed 1 --duration 5m").err,
              HasSubstr("ThreadSanitizer: data race"));
  EXPECT_THAT(box.read("chord-out/hunt-1/stderr.txt"), HasSubstr("ThreadSanitizer: data race"));
}

struct SoakSubject {
  std::string program;
  std::string flags;
  // Whatever runs the hosts in a replay.
  std::string exec;
  bool is_sound;
  // No run of it can hold, however brief.
  bool always_fails = false;
};

std::vector<SoakSubject> soak_subjects() {
  return {{"chord", "", "", true},
          {"chord", "--store chain", "", true},
          {kOwnNodes, "--protocol plain", "", true},
          {"chord", "", exec_of("Sound"), true},
          {"chord", "", exec_of("ForgetsOnce"), true},
          {"chord", "--protocol pad-last", "", false},
          {"chord", "--protocol hold-all", "", false},
          {kOwnNodes, "--protocol deaf", "", false},
          {kOwnNodes, "--protocol aborts", "", false},
          {kOwnNodes, "--protocol mute", "", false, true},
          {kOwnNodes, "--protocol throws-at-once", "", false, true},
          {"chord", "", exec_of("KeepsOneSuccessor"), false},
          {"chord", "--watchdog 2s", exec_of("HangsLate"), false, true}};
}

std::string draw_command(const SoakSubject& subject, Random& random) {
  const std::string deadline = absl::StrCat(random.below(1U << random.below(11U)), "ms");
  const std::string ring = absl::StrCat(" --nodes 6 --succ-list 2 --churn 0.2 --scheduler ",
                                        random.chance(0.5) ? "threads" : "random");
  const std::array commands = {" hunt --duration " + deadline,
                               " stress --duration 1h --time-limit " + deadline + ring,
                               " stress --steps 1000 --seeds 999 --time-limit " + deadline + ring,
                               " sweep --seeds 3 --steps 1000" + ring};
  return absl::StrCat(subject.program, commands.at(random.below(commands.size())), " --seed ",
                      random.below(1'000'000U), " ", subject.flags, subject.exec);
}

struct Signals {
  std::string commands = ":";
  // SIGKILL or a third signal ends the program where it stands.
  bool leave_no_time = false;
};

Signals draw_signals(Random& random) {
  Signals signals;
  const std::uint64_t count = random.below(4U);
  for (std::uint64_t i = 0; i < count; ++i) {
    const bool kills = random.chance(0.1);
    const char* gentle = random.chance(0.5) ? "INT" : "TERM";
    absl::StrAppend(&signals.commands, "; kill -", kills ? "KILL" : gentle,
                    random.chance(0.5) ? " $!" : " -$!", "; sleep 0.00", random.below(10U));
    signals.leave_no_time = signals.leave_no_time || kills || i == 2;
  }
  return signals;
}

void expect_trustworthy(const SoakSubject& subject, Random& random) {
  const std::string command = draw_command(subject, random);
  const Signals signals = draw_signals(random);
  const std::string meanwhile =
      absl::StrCat(random.chance(0.5) && !subject.is_sound ? kAwaitRecording : ":", "; sleep ",
                   random.below(1U << random.below(11U)), "e-3; find out -name recording >seen; ",
                   signals.commands);
  SCOPED_TRACE(command + " & " + meanwhile);
  const Sandbox box;
  const Outcome run = in_background(box, command, meanwhile);
  SCOPED_TRACE(run.out + run.err);
  std::vector<int> codes = {subject.is_sound ? 0 : 1};
  const bool had_found = !box.read("seen").empty();
  // The failure of a check that is not required is told and kept, and changes no exit code.
  const bool must_convict =
      had_found && !absl::StrContains(run.out, R"("result":"failed","required":false)");
  if (!subject.always_fails && !must_convict) codes.push_back(0);
  if (signals.commands != Signals().commands && (!must_convict || signals.leave_no_time))
    codes.insert(codes.end(), {130, 137, 143});
  EXPECT_THAT(codes, testing::Contains(run.exit_code));
  EXPECT_THAT(run.out, testing::Not(testing::ContainsRegex("Nondeterminism|does not play back")));
  if (!had_found && run.exit_code != 1) return;
  // A search leaves a scenario alone.
  const Outcome again = box.shell(
      absl::StrCat("f=$(find out -name recording | head -1); c=replay; [ -n \"$f\" ] || { c=run; "
                   "f=$(find out -name scenario.txt); }; ",
                   subject.program, " $c \"$f\" --watchdog 2s", subject.exec));
  EXPECT_EQ(again.exit_code, 1) << again.out << again.err;
}

TEST(Soak, NoDeadlineOrSignalConvictsASoundChordOrLosesAFault) {
  const std::vector<SoakSubject> subjects = soak_subjects();
  SoakRuns runs(kUnderThreadSanitizer || kUnderAddressSanitizer ? 6 : 26);
  for (; runs.goes_on(); runs.count_one())
    expect_trustworthy(subjects[runs.random.below(subjects.size())], runs.random);
}

}  // namespace
}  // namespace chord::test
