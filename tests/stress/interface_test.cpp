// What programs rely on: the flags, their reference page, and the fields of results.

#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <gmock/gmock.h>

#include "api/runs.h"
#include "core/option_table.h"
#include "support/program.h"

namespace chord::test {
namespace {

// Without its first line, which is a comment.
std::vector<std::string> lines_of_sample(const std::string& name) {
  std::vector<std::string> lines =
      absl::StrSplit(read_file(source_path("tests/samples/" + name)), '\n', absl::SkipEmpty());
  lines.erase(lines.begin());
  return lines;
}

TEST(Released, EveryFlagIsStillTaken) {
  for (const std::string& line : lines_of_sample("released-flags")) {
    const std::vector<std::string> words = absl::StrSplit(line, ' ');
    const std::string help = Sandbox().chord(words.front() + " --help").out;
    for (std::size_t i = 1; i < words.size(); ++i)
      EXPECT_THAT(help, testing::ContainsRegex("\n  (-.,)?" + words[i] + " ")) << words.front();
  }
}

TEST(Released, EveryFieldOfJsonIsStillPrinted) {
  const Sandbox box;
  const std::vector<std::string> lines = lines_of_sample("released-fields");
  for (std::size_t i = 0; i < lines.size(); i += 2) {
    const auto printed = box.shell("PYTHON='" CHORD_PYTHON "'; SOURCE='" CHORD_SOURCE_DIR "'; " +
                                   lines[i] + " --json")
                             .json();
    for (const absl::string_view field : absl::StrSplit(lines[i + 1], ' '))
      EXPECT_TRUE(printed.contains(nlohmann::json::json_pointer(std::string(field))))
          << lines[i] << ": " << field;
  }
}

TEST(OptionTable, IsWhatTheReferencePageSays) {
  std::string page =
      "# Flags\n\n"
      "These flags set up a run. `chord stress` takes them all, `chord hunt` takes one as a *pin* "
      "for every run, and\n"
      "`chord sweep` takes a list for each. The last column says what becomes of a flag for a node "
      "or a program of your own.\n"
      "`chord COMMAND --help` lists the few that each command has besides.\n\n"
      "This page is generated from `stress/core/option_table.cpp`.\n";
  std::string group;
  for (const OptionRow& row : option_table()) {
    if (std::exchange(group, row.flag.group) != row.flag.group)
      absl::StrAppend(&page, "\n## ", group,
                      "\n\n| flag | meaning | your own Chord |\n|---|---|---|\n");
    constexpr std::array kUses = {"", "ignored", "refused"};
    absl::StrAppend(&page, "| `", row.flag.name, " ",
                    absl::StrReplaceAll(row.flag.value, {{"|", "\\|"}}), "` | ", row.flag.help,
                    " | ", kUses.at(static_cast<std::size_t>(row.for_own_chord)), " |\n");
  }
  expect_transcript("../../docs/reference/flags.md", page);
}

TEST(OptionTable, GivesTheHelpItsGroupsAndTheErrorsTheirRanges) {
  const Sandbox box;
  EXPECT_THAT(
      box.chord("stress --help").out,
      testing::ContainsRegex("\nNetwork faults:\n  --delay D +[^\n]*\\(0 to 1h; default 0\\)\n"));
  EXPECT_THAT(box.chord("stress --sides 65").err,
              testing::HasSubstr("--sides 65 is out of range; use 2 to 64"));
  EXPECT_THAT(box.chord("stress --exec cat --sides 3").err,
              testing::HasSubstr("--sides needs the built-in node"));
}

TEST(StressOutput, IsAboutTenLinesUnlessItIsAskedForTheCounters) {
  const Sandbox box;
  const std::string brief = box.chord("stress --nodes 50 --steps 100000").out;
  EXPECT_LE(std::ranges::count(brief, '\n'), 10) << brief;
  EXPECT_THAT(brief, testing::Not(testing::HasSubstr("last state")));
  EXPECT_THAT(box.chord("stress --nodes 50 --steps 100000 --verbose").out,
              testing::HasSubstr("last state"));
}

TEST(RunResultJson, CarriesEverythingThereAndBack) {
  const RunResult whole{.verdict = Verdict::kAssumptionBroken,
                        .fault = Fault{Verdict::kAssumptionBroken, "Property", 7, "two\nlines", 3},
                        .warnings = {"A warning."},
                        .files = {"a/recording", ScenarioFile{"a/scenario.txt", 4, false, "split"},
                                  "a/stderr.txt", std::nullopt},
                        .fields = {{"seed", 9}, {"lookups", {{"count", 2}}}}};
  const RunResult back = result_from_json(parse_json(to_line(to_json(whole))));
  EXPECT_EQ(to_json(back), to_json(whole));
  EXPECT_EQ(to_text(back), to_text(whole));
  EXPECT_EQ(back.fields, whole.fields);
  EXPECT_EQ(back.fault.value().line, 3U);
  EXPECT_FALSE(back.files.scenario.value().minimal);
  EXPECT_EQ(back.count("/lookups/count"), 2U);
  EXPECT_EQ(result_from_json(to_json({.verdict = Verdict::kInterrupted})).verdict,
            Verdict::kInterrupted);
}

}  // namespace
}  // namespace chord::test
