#include "chord/hunt.h"

#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "api/subjects.h"
#include "builtin/subject/subject.h"
#include "hunt/portfolio.h"
#include "node/chord/built_in_variants.h"
#include "support/program.h"

namespace chord::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

std::vector<hunting::Run> draws_of(const Flags& pins, Share share = {.cores = 2}, int count = 400) {
  hunting::Portfolio portfolio(built_in_node().hunt_space(pins), pins, read_stress_flags, 1, share);
  std::vector<hunting::Run> runs;
  for (int i = 0; i < count; ++i) {
    runs.push_back(portfolio.next(1000).value());
    portfolio.learn(runs.back(), 0.01, {});
  }
  return runs;
}

// The text of the file's XML elements and attributes, as a parser reads them.
std::string parsed_xml(const Sandbox& box, const std::string& file) {
  box.write("read.py",
            "import sys, xml.etree.ElementTree as x\n"
            "for e in x.parse(sys.argv[1]).iter(): print(e.tag, e.attrib, e.text)");
  const Outcome read = box.shell(CHORD_PYTHON " read.py " + file);
  EXPECT_EQ(read.exit_code, 0) << read.err;
  return read.out;
}

// The property that the protocol violated. Of any other run, all that it printed.
std::string violation_in(const Outcome& run) {
  const nlohmann::json result = run.json();
  if (result.at("verdict") != "violated") return run.out;
  return result.at("cause").at("property");
}

TEST(Hunt, FindsEachBuiltInFlawAndItsCommandsShowIt) {
  for (const MakeVariant make : built_in_variants()) {
    const std::string name = make()->name();
    const bool is_race = name.starts_with("shared-read");
    if (name == "correct" || name == "healing" || (is_race && !kUnderThreadSanitizer)) continue;
    // Under a sanitizer each run is a process that is slow to start, so the rest would take
    // minutes.
    if ((kUnderThreadSanitizer || kUnderAddressSanitizer) && !is_race && name != "hold-all")
      continue;
    SCOPED_TRACE(name);
    const Sandbox box;
    const Outcome hunt = box.chord("hunt --json --seed 1 --duration 5m --protocol " + name);
    ASSERT_EQ(hunt.exit_code, 1) << hunt.out << hunt.err;
    const auto found = hunt.json();
    const std::string property = found.at("cause").at("property");
    // No built-in flaw is of these kinds, so they would be the tester's own.
    EXPECT_THAT(property, testing::Not(testing::AnyOf("Crash", "Hang")));
    EXPECT_EQ(property == "DataRace", is_race);
    const std::string command = found.at("command");
    EXPECT_THAT(command + " ", HasSubstr(" --protocol " + name + " "));
    EXPECT_EQ(violation_in(box.shell(command + " --json")), property);
    if (is_race) continue;
    EXPECT_EQ(found.at("files").at("scenario"), "chord-out/hunt-1/scenario.txt");
    EXPECT_THAT(box.read("chord-out/hunt-1/scenario.txt"), HasSubstr("\nprotocol " + name + "\n"));
    EXPECT_EQ(violation_in(box.chord("run --json chord-out/hunt-1")), property);
  }
}

TEST(Hunt, ThePrintedCommandsWork) {
  const Sandbox box;
  const Outcome found = box.chord("hunt --protocol hold-all --out 'my runs' --junit hunt.xml");
  EXPECT_EQ(found.exit_code, 1);
  EXPECT_THAT(found.out, HasSubstr("\n    protocol hold-all\n"));
  box.write("printed", found.out);
  EXPECT_EQ(box.shell("grep -o 'chord report.*' printed | bash").exit_code, 0);
  EXPECT_TRUE(box.has("fault.html"));
  EXPECT_THAT(parsed_xml(box, "hunt.xml"), HasSubstr("failure {'type': 'Deadlock'"));
}

TEST(Hunt, ThatFindsNothingSaysWhatNeverHappenedAndLeavesNoFiles) {
  const Sandbox box;
  const Outcome run = box.chord("hunt --duration 300ms --churn 0 --start ring --json");
  EXPECT_EQ(run.exit_code, 0) << run.out << run.err;
  EXPECT_THAT(run.json()["never_seen"].dump(), HasSubstr("\"failures\""));
  EXPECT_THAT(run.json()["warnings"].dump(), HasSubstr("--churn is 0"));
  EXPECT_GT(run.json()["covered"]["steps"], 0);
  EXPECT_FALSE(box.has("chord-out"));
}

TEST(Hunt, FindsAFlawInAUsersNodeAndACrashInAVariant) {
  const Sandbox box;
  EXPECT_EQ(box.shell("'" CHORD_FAULTY_NODES "' hunt --duration 300ms --protocol plain").exit_code,
            0);
  const auto crash =
      box.shell("'" CHORD_FAULTY_PROGRAM "' hunt --json --duration 5m --protocol throws").json();
  EXPECT_EQ(crash["cause"]["property"], "Crash");
  const auto program =
      box.chord("hunt --json --duration 5m --exec 'while read -r _; do echo {}; done'");
  EXPECT_EQ(program.json()["cause"]["property"], "Convergence");
}

TEST(Hunt, RefusesPinsThatNoRunFits) {
  const Sandbox box;
  for (const auto& [flags, cause] : {std::pair("--protocol nonesuch", "unknown protocol"),
                                     {"--nodes 3 --succ-list 3", "--nodes 3 is too few"},
                                     {"--trace t", "--trace"},
                                     {"--threads 0", "--threads"},
                                     {"--junit no/such/folder.xml", "--junit"}}) {
    const Outcome run = box.chord(absl::StrCat("hunt ", flags));
    EXPECT_EQ(run.exit_code, 2) << flags;
    EXPECT_THAT(run.err, HasSubstr(cause));
  }
  EXPECT_FALSE(box.has("chord-out"));
}

TEST(Hunt, FindsTheRunsThatAPinLeavesEvenIfNoneIsSmall) {
  const Outcome hunt = Sandbox().chord("hunt --store chain --replicas 6 --duration 0s");
  EXPECT_EQ(hunt.exit_code, 0) << hunt.err;
}

TEST(Hunt, StoppedFromOutsideIsNoPass) {
  const Sandbox box;
  const Outcome run = box.shell(
      "chord hunt --json --duration 1h --seed 1 & until [ -d chord-out/hunt-1 ]; do sleep 0.05; "
      "done; kill -TERM $!; wait $!");
  EXPECT_EQ(run.exit_code, 130);
  EXPECT_EQ(run.json()["verdict"], "interrupted");
}

TEST(Hunt, EachRankHasItsOwnRunsAndItsOwnFile) {
  const Sandbox box;
  EXPECT_EQ(box.shell("PMI_RANK=1 PMI_SIZE=2 chord hunt --duration 1ms --junit h.xml").exit_code,
            0);
  EXPECT_THAT(parsed_xml(box, "h-1.xml"), HasSubstr("hunt --shard 1/2"));
  EXPECT_NE(draws_of({}, {0, 2}, 1).front().flags, draws_of({}, {1, 2}, 1).front().flags);
}

TEST(Hunt, WarnsThatARankDoesOnlyItsShareUnlessItWasAskedTo) {
  const std::string hunt = "PMI_RANK=1 PMI_SIZE=2 chord hunt --duration 0s";
  EXPECT_THAT(Sandbox().shell(hunt).out, HasSubstr("only share 1/2 of the hunt"));
  EXPECT_THAT(Sandbox().shell(hunt + " --shard 1/2").out, testing::Not(HasSubstr("only share")));
}

TEST(Hunt, CountsEverySeedOfABatch) {
  const Sandbox box;
  const auto hunt = box.chord("hunt --duration 0s --steps 1500 --seed 1 --json").json();
  ASSERT_GT(hunt["runs"], 1);
  EXPECT_EQ(hunt["covered"]["schedulers"]["random"], hunt["runs"]);
  // The deadline may have cut the last seed short.
  EXPECT_GT(hunt["covered"]["steps"], (hunt["runs"].get<int>() - 1) * 1500);
}

TEST(Hunt, InOneLineOfATest) {
  const Sandbox box;
  EXPECT_EQ(hunt({.duration = 200ms, .out = box.path("a")}).value(), Verdict::kHeld);
  const HuntOutcome found = hunt({.protocol = "pad-last", .out = box.path("b")}).value();
  EXPECT_EQ(found, Verdict::kViolated);
  EXPECT_THAT(testing::PrintToString(found), HasSubstr("shortest run:"));
  EXPECT_EQ(found.scenario_path, box.path("b/hunt-1/scenario.txt"));
  EXPECT_FALSE(hunt({.out = box.path("c"), .pins = {{"--knots", "3"}}}).ok());
}

TEST(Portfolio, BeginsSmallReachesTheExtremesAndKeepsToTheAssumptions) {
  const std::vector<hunting::Run> runs = draws_of({}, {.cores = 2}, 1500);
  std::set<std::string> seen;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Options& options = runs[i].options;
    if (runs[i].is_search()) continue;
    EXPECT_TRUE(i >= 8 || options.nodes <= 6);
    EXPECT_TRUE(options.guard && options.loss == 0 && options.partition.chance == 0);
    for (const auto& [flag, value] : runs[i].flags) seen.insert(absl::StrCat(flag, " ", value));
  }
  EXPECT_THAT(seen, testing::IsSupersetOf({"--succ-list 1", "--succ-list 32", "--nodes 2",
                                           "--bits 1", "--bits 64", "--identifiers clustered",
                                           "--start single", "--scheduler threads"}));
}

TEST(Portfolio, APinIsInEveryRun) {
  for (const hunting::Run& run : draws_of({{"--succ-list", "7"}, {"--period", "1ms"}})) {
    EXPECT_EQ(run.options.succ_list, 7U);
    EXPECT_EQ(run.options.period, 1ms);
    EXPECT_EQ(run.options.detector, Detector::kPerfect);
  }
}

TEST(Portfolio, TimeMovesToValuesThatReachSomethingNew) {
  const Flags pins = {{"--nodes", "9"}};
  hunting::Portfolio portfolio(built_in_node().hunt_space(pins), pins, read_stress_flags, 1, {});
  std::map<Identifiers, int> runs;
  for (int i = 0; i < 600; ++i) {
    const hunting::Run run = portfolio.next(1000).value();
    const bool is_new = run.options.identifiers == Identifiers::kEdges;
    portfolio.learn(run, 0.01, {{is_new ? std::to_string(i) : "old", 1}});
    ++runs[run.options.identifiers];
  }
  EXPECT_GT(runs[Identifiers::kEdges], 2 * runs[Identifiers::kHashed]);
}

TEST(Sweep, WritesJUnitWithATestForEachRun) {
  const Sandbox box;
  EXPECT_EQ(
      box.chord("sweep --protocol correct,pad-last --nodes 6 --succ-list 2 --churn 0.3 "
                "--steps 2000 --seeds 2 --scheduler random --out $'a<&\\x01\\xff' --junit s.xml")
          .exit_code,
      1);
  const std::string parsed = parsed_xml(box, "s.xml");
  EXPECT_THAT(parsed, HasSubstr("'tests': '4', 'failures': '2', 'errors': '0'"));
  EXPECT_THAT(parsed, HasSubstr("scenario: a<&?"));
}

}  // namespace
}  // namespace chord::test
