#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <set>

#include "support/program.h"

namespace chord::test {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

class SweepTest : public ::testing::Test {
 protected:
  [[nodiscard]] std::vector<nlohmann::json> results() const {
    return json_lines(box.shell("cat s/*.jsonl").out);
  }

  void expect_each_run_once(std::size_t runs) const {
    std::multiset<std::size_t> found;
    for (const nlohmann::json& result : results()) found.insert(result["run"].get<std::size_t>());
    std::multiset<std::size_t> wanted;
    for (std::size_t run = 0; run < runs; ++run) wanted.insert(run);
    EXPECT_EQ(found, wanted);
  }

  void expect_refusal(const std::string& command, const std::string& reason) const {
    const Outcome outcome = box.shell(command);
    EXPECT_EQ(outcome.exit_code, 2) << command;
    EXPECT_THAT(outcome.err, HasSubstr(reason));
  }

  Sandbox box;
  // Six runs.
  const std::string quick = "chord sweep --out s --nodes 5,8 --steps 300 --seeds 3";
  // Four runs, each long enough to be caught in flight.
  const std::string slow =
      "chord sweep --out s --nodes 5 --duration 300ms --period 1ms --seeds 4 --jobs 1";
  const std::string flawed =
      "chord sweep --out s --protocol pad-last --nodes 6 --succ-list 2 --bits 4 --churn 0.3 "
      "--scheduler random --steps 20000 --seeds 8";
  // Defines `await COMMAND`, and `find_child`, which sets $child once the last job runs a stress.
  const std::string helpers = R"sh(
    await() { for _ in $(seq 2000); do eval "$1" 2>/dev/null && return; sleep 0.01; done; exit 99; }
    find_child() {
      await 'child=$(tr -d " " </proc/$!/task/$!/children) && grep -qa stress /proc/$child/cmdline'
    }
  )sh";
};

TEST_F(SweepTest, RunsEverySeedOfEveryCombination) {
  const Outcome outcome = box.shell(quick + " --seed 7");
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  EXPECT_THAT(outcome.out, StartsWith("HELD  the sweep is complete: 6 of 6 runs"));
  EXPECT_EQ(box.read("s/sweep.json"),
            R"({"format":"chord-sweep","version":1,"parameters":{"nodes":["5","8"],)"
            R"("steps":["300"]},"first_seed":7,"seeds":3})"
            "\n");
  expect_each_run_once(6);
  for (const nlohmann::json& result : results()) {
    const int run = result["run"];
    EXPECT_EQ(result["seed"], 7 + run % 3);
    EXPECT_EQ(result["parameters"]["nodes"], run < 3 ? "5" : "8");
  }
}

TEST_F(SweepTest, ResumesAfterKill) {
  ASSERT_EQ(box.shell(helpers + slow + " & await 'test -s s/*.jsonl'; kill -9 $!; wait").exit_code,
            0);
  EXPECT_LT(results().size(), 4);
  EXPECT_EQ(box.shell(slow).exit_code, 0);
  expect_each_run_once(4);
}

TEST_F(SweepTest, RunsDieWithTheSweep) {
  const Outcome outcome = box.shell(helpers + R"(
    chord sweep --nodes 5 --duration 1m --period 1ms --seeds 1 &
    find_child; kill -9 $!
    await '! grep -qa stress /proc/$child/cmdline')");
  EXPECT_EQ(outcome.exit_code, 0);
}

TEST_F(SweepTest, AnInterruptedRunIsNoResult) {
  for (const char* whom : {"$!", "$child", "$child $!"}) {
    const Outcome outcome = box.shell(
        helpers + "chord sweep --out s --nodes 5 --duration 1m --period 1ms --seeds 1 &\n" +
        "find_child; kill -TERM " + whom + "; wait $!");
    EXPECT_EQ(outcome.exit_code, 130) << whom;
    EXPECT_THAT(outcome.out, StartsWith("INTERRUPTED  the sweep is NOT complete: 0 of 1"));
  }
}

TEST_F(SweepTest, ACrashIsOneResult) {
  const Outcome outcome =
      box.shell(helpers + slow + " --json & find_child; kill -9 $child; wait $!");
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_EQ(outcome.json()["verdicts"]["crashed"], 1);
  EXPECT_EQ(outcome.json()["verdicts"]["held"], 3);
  EXPECT_EQ(outcome.json()["cause"]["property"], "Crash");
  EXPECT_THAT(outcome.json()["cause"]["message"].get<std::string>(), HasSubstr("signal 9"));
  expect_each_run_once(4);
}

TEST_F(SweepTest, ResumesWithAnotherNumberOfShards) {
  const Outcome part = box.shell(quick + " --shard 1/3");
  EXPECT_EQ(part.exit_code, 0);
  EXPECT_THAT(part.out, StartsWith("INCOMPLETE  the sweep is NOT complete: 2 of 6"));
  EXPECT_EQ(box.shell(quick + " --shard 0/2 --json").json()["verdict"], "incomplete");
  EXPECT_EQ(box.shell(quick + " --shard 1/2 --json").json()["verdict"], "held");
  expect_each_run_once(6);
}

TEST_F(SweepTest, StartedThriceAtOnceDoesEachRunOnce) {
  const Outcome outcome = box.shell("for _ in 1 2 3; do " + quick + " --json & done; wait");
  EXPECT_EQ(outcome.err, "");
  for (const nlohmann::json& summary : json_lines(outcome.out)) EXPECT_EQ(summary["done"], 6);
  expect_each_run_once(6);
}

TEST_F(SweepTest, IgnoresATornLastLineButNoOtherDamage) {
  ASSERT_EQ(box.shell(quick + " && truncate -s -40 s/results-0-1.jsonl").exit_code, 0);
  EXPECT_EQ(box.shell(quick + " --json").json()["complete"], true);
  EXPECT_EQ(json_lines(box.read("s/results-0-2.jsonl")).size(), 1);
  expect_refusal("echo >>s/results-0-1.jsonl; " + quick, "results-0-1.jsonl, line 6");
}

TEST_F(SweepTest, RefusesJsonThatNestsTooDeep) {
  ASSERT_EQ(box.shell(quick + " --shard 0/6").exit_code, 0);
  const std::string deep = "{\"a\":" + std::string(50'000, '[') + std::string(50'000, ']') + "}\n";
  for (const std::string file : {"deep.jsonl", "sweep.json"}) {
    box.write("s/" + file, deep);
    expect_refusal(quick, file);
    expect_refusal("chord report s -o s.html", "32");
  }
}

TEST_F(SweepTest, AnotherSpellingIsTheSameSweep) {
  const std::string sweep = "chord sweep --out s --seeds 1 ";
  ASSERT_EQ(
      box.shell(sweep + "--nodes 5,8 --duration 10ms --churn 0.1 --guard on --shard 0/2").exit_code,
      0);
  EXPECT_EQ(box.shell(sweep + "--guard ON --churn 1e-1 --duration 0.01s --nodes '8, 05'").exit_code,
            0);
  expect_each_run_once(2);
}

TEST_F(SweepTest, RefusesAnotherSweepOrAForeignFolder) {
  ASSERT_EQ(box.shell(quick + " --shard 0/6").exit_code, 0);
  expect_refusal(quick + " --nodes 5,9", "--nodes is 5,8 there and 5,9 here");
  expect_refusal(quick + " --bits 9", "--bits is not given there and 9 here");
  expect_refusal(quick + " --seeds 4", "--seeds is 3 there and 4 here");
  expect_refusal("mkdir mine; touch mine/notes; " + quick + " --out mine", "is not a sweep");
  EXPECT_EQ(box.shell("ls mine").out, "notes\n");
}

TEST_F(SweepTest, RefusesBadFlagsBeforeMakingAnything) {
  expect_refusal(quick + " --succ-list 2,5", "combination --nodes 5 --succ-list 5");
  expect_refusal(quick + " --nodes 5,,8", "--nodes: the list has an empty value");
  expect_refusal(quick + " --period 1s,1000ms", "--period: the list has a value twice");
  expect_refusal(quick + " --churn 0.1,much", "--churn: 'much'");
  expect_refusal(quick + " --seeds 500001", "at most 1,000,000 runs");
  expect_refusal(quick + " --seed 18446744073709551615", "--seed:");
  expect_refusal(quick + " --shard 2/2", "0 to N-1");
  expect_refusal(quick + " --trace t", "--trace:");
  expect_refusal(quick + " --csv nowhere/a.csv", "--csv:");
  for (const char* own : {"s/sweep.json", "s/claims", "./s/a.jsonl"})
    expect_refusal(quick + " --csv " + own, "must end in .csv");
  expect_refusal("PMI_RANK=2 PMI_SIZE=2 " + quick, "PMI_RANK");
  EXPECT_FALSE(box.has("s"));
}

TEST_F(SweepTest, GroupsFailuresAndKeepsTheFilesOfTheBestFew) {
  const Outcome outcome = box.shell(flawed + " --json");
  ASSERT_EQ(outcome.exit_code, 1) << outcome.err;
  const nlohmann::json group = outcome.json()["failures"][0];
  int kept = 0;
  for (const nlohmann::json& result : results()) {
    EXPECT_EQ(box.has("s/runs/" + result["run"].dump()), result.contains("files"));
    if (result.contains("files")) ++kept;
    if (result["verdict"] == "held" || result["cause"]["property"] != group["cause"]["property"])
      continue;
    EXPECT_GE(result["scenario_commands"], group["scenario_commands"]);
  }
  EXPECT_LT(kept, outcome.json()["verdicts"]["violated"].get<int>());
  const std::string again = "chord run " + group["files"]["scenario"].get<std::string>();
  EXPECT_EQ(box.shell(again).exit_code, 1);
  EXPECT_THAT(box.shell(flawed).out, HasSubstr(again));
}

TEST_F(SweepTest, RecordOffLeavesNoFiles) {
  EXPECT_EQ(box.shell(flawed + " --record off --seeds 2").exit_code, 1);
  EXPECT_FALSE(box.has("s/runs"));
}

TEST_F(SweepTest, ReadsVersion1AndExportsItsTextAsText) {
  std::filesystem::copy(source_path("tests/samples/sweep-v1"), box.path("s"),
                        std::filesystem::copy_options::recursive);
  box.write(
      "s/by-hand.jsonl",
      R"({"run":3,"parameters":{"nodes":"6","succ-list":"2","bits":"4","steps":"20000",)"
      R"("churn":"0.3","protocol":"pad-last","scheduler":"random"},"seed":2,"new":{"a":-1},)"
      R"("verdict":"crashed","cause":{"property":"Crash","step":0,"message":"=1,\"a\"\nb"}})");
  const Outcome outcome =
      box.shell(flawed + " --protocol correct,pad-last --seeds 2 --csv s/a.csv --json");
  EXPECT_EQ(outcome.exit_code, 1) << outcome.err;
  EXPECT_EQ(outcome.json()["verdicts"],
            nlohmann::json::parse(R"({"held":2,"assumption-broken":0,"violated":1,"crashed":1})"));
  const std::string csv = box.read("s/a.csv");
  EXPECT_THAT(csv, StartsWith("run,parameters.nodes,"));
  EXPECT_THAT(csv, HasSubstr(",convergence.rounds,"));
  EXPECT_THAT(csv, HasSubstr(",new.a\n0,6,"));
  EXPECT_THAT(csv, HasSubstr(",2,crashed,Crash,0,\"'=1,\"\"a\"\"\nb\","));
  EXPECT_THAT(csv, ::testing::EndsWith(",-1\n"));
}

TEST_F(SweepTest, AddsUpFatesSuspicionsAndWarningsOfRunsWithoutFiles) {
  ASSERT_EQ(box.shell(quick + " && rm s/*.jsonl").exit_code, 0);
  const auto line = [](int run, const char* fields) {
    nlohmann::json result = nlohmann::json::parse(fields);
    result.update({{"run", run},
                   {"seed", 1 + run % 3},
                   {"parameters", {{"nodes", run < 3 ? "5" : "8"}, {"steps", "300"}}}});
    if (result.contains("fate")) {
      result["verdict"] = "assumption-broken";
      result["cause"] = {{"property", "FalseSuspicion"}, {"step", 1}, {"message", "m"}};
    }
    return result.dump() + "\n";
  };
  box.write("s/a.jsonl",
            line(0, R"({"fate":"split","false_suspicions":4,"warnings":["=rare","common"]})") +
                line(1, R"({"fate":"split","false_suspicions":3,"warnings":["common"]})") +
                line(2, R"({"fate":"healed","false_suspicions":1,"warnings":[]})") +
                line(3, R"({"fate":"disordered"})") + line(4, R"({"verdict":"held"})") +
                line(5, R"({"verdict":"violated","cause":{"property":"Hang","message":"m"}})"));
  const nlohmann::json summary = box.shell(quick + " --csv a.csv --json").json();
  EXPECT_EQ(summary["fates"], nlohmann::json({{"healed", 1}, {"split", 2}, {"disordered", 1}}));
  EXPECT_EQ(summary["combinations"][0]["false_suspicions"], 8);
  EXPECT_EQ(summary["cause"]["property"], "Hang");
  EXPECT_EQ(summary["failures"][1]["damage"], "split");
  EXPECT_EQ(summary["warnings"],
            nlohmann::json::array({"in 2 of 6 runs: common", "in 1 of 6 runs: =rare"}));
  EXPECT_THAT(box.read("a.csv"), HasSubstr(",false_suspicions,fate,warnings\n"));
  EXPECT_THAT(box.read("a.csv"), HasSubstr(",4,split,\"'=rare\ncommon\"\n"));
  const std::string text = box.shell(quick + " | tr -s ' '").out;
  for (const char* part : {"5 failed; results in s\n warning: in 2 of 6 runs: common\n",
                           "crashed healed split disordered false suspicions steps",
                           "\n 5 3/3 0 3 0 0 1 2 0 8 0 -\n", "leaving the ring split, in 2 runs"})
    EXPECT_THAT(text, HasSubstr(part));
}

TEST_F(SweepTest, SuggestsCommandsByTheNameItWasStartedWith) {
  const std::string text =
      box.shell("ln -s \"$(command -v chord)\" mine && ./mine" + flawed.substr(5) + " --seeds 1")
          .out;
  for (const char* command : {"./mine run s/", "./mine replay s/", "./mine stress --"})
    EXPECT_THAT(text, HasSubstr(command));
}

TEST_F(SweepTest, DoesNotTakeLinesThatEndInCrForOneTornLine) {
  ASSERT_EQ(box.shell(quick).exit_code, 0);
  expect_refusal(R"(cat s/*.jsonl | tr '\n' '\r' >s/a.jsonl; )" + quick, "end in CR alone");
}

TEST_F(SweepTest, RefusesAHugeFileWithoutReadingItAll) {
  ASSERT_EQ(box.shell(quick + " && truncate -s 64G s/huge.jsonl").exit_code, 0);
  expect_refusal(quick, "huge.jsonl, line 1: this line is too long");
  expect_refusal("yes '[[1, 2, 3, 4, 5, 6, 7, 8, 9],' | head -c 5M >s/sweep.json; " + quick,
                 "too long for a sweep's plan");
}

TEST_F(SweepTest, TakesItsShareFromTheInnermostLauncher) {
  const auto shard_under = [&](const std::string& variables, const std::string& flags = "") {
    const nlohmann::json shard =
        box.shell(variables + " " + quick + flags + " --json").json()["shard"];
    return shard["index"].dump() + "/" + shard["count"].dump();
  };
  const std::string step = "SLURM_PROCID=1 SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=3";
  EXPECT_EQ(shard_under(step), "1/3");
  EXPECT_EQ(shard_under(step + " OMPI_COMM_WORLD_RANK=4 OMPI_COMM_WORLD_SIZE=5"), "4/5");
  EXPECT_EQ(shard_under(step + " PMI_RANK=0 PMI_SIZE=2"), "0/2");
  EXPECT_EQ(shard_under(step, " --shard 5/6"), "5/6");
  // A batch script's own shell.
  EXPECT_EQ(shard_under("SLURM_PROCID=0 SLURM_NTASKS=4"), "0/1");
  expect_each_run_once(6);
}

// Rank 0 finds a violation at once, and mpirun would kill rank 1 if it then exited.
TEST_F(SweepTest, OpenMpiFinishesTheSweepDespiteAFailure) {
  if (box.shell("command -v mpirun.openmpi").exit_code != 0) GTEST_SKIP() << "needs openmpi-bin";
  const Outcome outcome =
      box.shell(std::string("mpirun.openmpi -n 2 --oversubscribe --host localhost:2 ") +
                "--mca oob_tcp_if_include lo --mca btl self " +
                (geteuid() == 0 ? "--allow-run-as-root " : "") +
                "chord sweep --out s --protocol pad-last,correct --nodes 6 --succ-list 2 --bits 4 "
                "--churn 0.3 --period 100us --duration 2500ms --seeds 1 --record off --csv a.csv");
  EXPECT_EQ(outcome.exit_code, 1) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("VIOLATED  the sweep is complete: 2 of 2"));
  EXPECT_TRUE(box.has("s/results-0-1.jsonl") && box.has("s/results-1-1.jsonl"));
  EXPECT_THAT(box.read("a.csv"), HasSubstr("\n1,6,"));
  expect_each_run_once(2);
}

}  // namespace
}  // namespace chord::test
