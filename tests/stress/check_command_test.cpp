#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <gmock/gmock.h>

#include "support/program.h"
#include "support/saved_as.h"

namespace chord::test {
namespace {

std::string sample_trace() { return read_file(source_path("tests/samples/trace-v1.jsonl")); }

Outcome check_bytes(const std::string& bytes, const std::string& flags = "--json") {
  const Sandbox box;
  box.write("t", bytes);
  return box.chord("check t " + flags);
}

TEST(CheckCommand, TheVersion1SampleHoldsAndIsTheExampleInTheDocs) {
  const Outcome run = check_bytes(sample_trace());
  EXPECT_EQ(run.exit_code, 0);
  EXPECT_EQ(run.json()["steps"], 12);
  EXPECT_EQ(run.json()["properties"]["Ideal"], true);
  const std::string page = read_file(source_path("docs/reference/traces.md"));
  EXPECT_THAT(page, testing::HasSubstr(sample_trace()));
  EXPECT_THAT(page, testing::HasSubstr(check_bytes(sample_trace(), "").out));
}

TEST(CheckCommand, OurOwnTracesHoldWithNothingImplied) {
  const Sandbox box;
  const auto stress =
      box.chord("stress --nodes 12 --bits 6 --churn 0.2 --steps 5000 --trace t --json").json();
  const auto check = box.chord("check - --json < t").json();
  EXPECT_EQ(check["verdict"], "held");
  EXPECT_EQ(check["steps"], stress["steps"]);
  EXPECT_EQ(check["properties"], stress["properties"]);
  EXPECT_EQ(check["implied_steps"], 0);
}

class FlawedTrace : public testing::TestWithParam<const char*> {};

// Threads may miss the flaw in so short a run; the two commands must agree either way.
TEST_P(FlawedTrace, GetsTheCauseThatTheStressGave) {
  const Sandbox box;
  const std::string protocol = GetParam();
  auto stress = box.chord(
                       "stress --nodes 6 --succ-list 2 --bits 4 --churn 0.3 --threads 2 "
                       "--steps 20000 --record off --trace t --json --protocol " +
                       protocol)
                    .json();
  auto check = box.chord("check t --json").json();
  EXPECT_EQ(check["protocol"], protocol);
  // These are not the fault of any step.
  if (const auto cause = stress["cause"]["property"];
      cause == "Deadlock" || cause == "Convergence") {
    EXPECT_EQ(check["verdict"], "held");
    return;
  }
  EXPECT_EQ(check["verdict"], stress["verdict"]);
  EXPECT_EQ(check["cause"]["property"], stress["cause"]["property"]);
  EXPECT_EQ(check["cause"]["step"], stress["cause"]["step"]);
}

INSTANTIATE_TEST_SUITE_P(CheckCommand, FlawedTrace,
                         testing::Values("join-unchecked", "pad-last", "adopt-unchecked",
                                         "answer-undefined", "joiner-silent", "original"));

TEST(CheckCommand, SaysWhoseRulesItJudgedBy) {
  const auto as_variant = [](const std::string& name) {
    return absl::StrReplaceAll(sample_trace(), {{R"("r":2)", R"("r":2,"variant":")" + name + '"'},
                                                {R"("11")", R"("12")"}});
  };
  const Outcome known = check_bytes(as_variant("Pad-Last"), "");
  EXPECT_EQ(known.exit_code, 0);
  EXPECT_THAT(known.out, testing::HasSubstr("judged as the variant pad-last"));
  EXPECT_EQ(check_bytes(as_variant("pad-last"), "--protocol correct").exit_code, 1);
  const Outcome unknown = check_bytes(as_variant("mine"), "");
  EXPECT_EQ(unknown.exit_code, 1);
  EXPECT_THAT(unknown.out, testing::HasSubstr("'mine' is unknown"));
  EXPECT_THAT(check_bytes(sample_trace(), "--protocol mine").err, testing::HasSubstr("--protocol"));
}

TEST(CheckCommand, ReadsOnAfterAFault) {
  const std::string wrong = absl::StrReplaceAll(sample_trace(), {{R"("11")", R"("12")"}});
  const auto result = check_bytes(wrong).json();
  EXPECT_EQ(result["cause"]["step"], 8);
  EXPECT_EQ(result["cause"]["line"], 13);
  EXPECT_EQ(result["members"], check_bytes(sample_trace()).json()["members"]);
  const Outcome garbled = check_bytes(wrong + "{oops");
  EXPECT_EQ(garbled.exit_code, 2);
  EXPECT_EQ(garbled.out, "");
  EXPECT_THAT(garbled.err, testing::HasSubstr("t, line 18: not valid JSON"));
}

TEST(CheckCommand, TellsThePropertiesOfASnapshotWithShortListsAndNoPredecessors) {
  const std::string ring = R"({"format":"chord-trace","version":1,"bits":6,"r":2}
      {"op":"init","node":1,"succ":[2]}
      {"op":"init","node":2,"prdc":null,"succ":[3,1]}
      {"op":"init","node":3,"prdc":2,"succ":[1]}
      )";
  const auto held = check_bytes(ring).json();
  EXPECT_EQ(held["verdict"], "held");
  EXPECT_EQ(held["properties"]["Ideal"], false);
  EXPECT_EQ(held["members"][0], R"({"node":"1","prdc":null,"succ":["2"]})"_json);
  const Outcome broken = check_bytes(ring + R"({"op":"init","node":4,"succ":[]})");
  EXPECT_EQ(broken.exit_code, 3);
  EXPECT_EQ(broken.json()["cause"]["property"], "OneLiveSuccessor");
  EXPECT_EQ(broken.json()["cause"]["step"], 0);
}

TEST(CheckCommand, PaddingWrapsRoundInWideSpaces) {
  const std::string trace = R"({"format":"chord-trace","version":1,"bits":BITS,"r":2}
      {"op":"init","node":5,"prdc":"TOP","succ":[6,7]}
      {"op":"init","node":6,"prdc":5,"succ":[7,"TOP"]}
      {"op":"init","node":7,"prdc":6,"succ":["TOP",5]}
      {"op":"init","node":"TOP","prdc":7,"succ":[5,6]}
      {"op":"fail","node":7}
      {"op":"stabilize-from-successor","node":6,"peer":7,"prdc":5,"succ":[NUMBER,0]})";
  const std::vector<std::pair<std::size_t, std::string>> spaces = {
      {160, "1461501637330902918203684832716283019655932542975"},
      {256, "115792089237316195423570985008687907853269984665640564039457584007913129639935"}};
  for (const auto& [bits, top] : spaces) {
    const auto result =
        check_bytes(absl::StrReplaceAll(trace, {{"BITS", std::to_string(bits)},
                                                {"TOP", "0x" + std::string(bits / 4, 'f')},
                                                {"NUMBER", top}}))
            .json();
    EXPECT_EQ(result["verdict"], "held") << result;
    EXPECT_EQ(result["members"][2]["node"], top);
  }
}

TEST(CheckCommand, FilesAsPeopleSaveThemGiveTheSameResult) {
  const std::string clean = absl::StrReplaceAll(sample_trace(), {{R"("11")", R"("12")"}});
  const auto replaced = [&](const char* from, const char* to) {
    return absl::StrReplaceAll(clean, {{from, to}});
  };
  std::string sorted_fields;
  for (const auto& line : json_lines(clean)) sorted_fields += line.dump() + "\n";
  const std::vector<std::string> saved = {
      "\xef\xbb\xbf" + clean,
      utf16_bytes(widened(clean), false),
      utf16_bytes(widened(clean), true),
      utf16_bytes(u"\ufeff" + widened(replaced("\n", "\r\n")), false),
      utf16_bytes(u"\ufeff" + widened(clean), true),
      replaced("\n", "\r\n"),
      clean.substr(0, clean.size() - 1),
      replaced(",", "\t,\t"),
      "\n" + replaced("\n", "\n \t\n"),
      absl::AsciiStrToUpper(clean),
      replaced(R"("30")", "30"),
      replaced(R"("30")", R"("0x1E")"),
      replaced("}", R"(,"extra":{"op":[1,{"succ":[2.5]}],"op":null}})"),
      sorted_fields,
  };
  const auto result_of = [](const std::string& bytes) {
    nlohmann::json result = check_bytes(bytes).json();
    result["cause"].erase("line");
    result.erase("warnings");
    return result;
  };
  const nlohmann::json expected = result_of(clean);
  for (const std::string& bytes : saved) EXPECT_EQ(result_of(bytes), expected) << bytes;
}

}  // namespace
}  // namespace chord::test
