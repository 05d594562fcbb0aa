// `chord check` and `chord report` on the logs and snapshots of any Chord.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/browser.h"
#include "support/program.h"
#include "support/saved_as.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

constexpr const char* kLogHeader = R"({"format":"chord-observations","version":1,"bits":8})";
constexpr const char* kSettledLine = R"({"op":"settled"})";

std::string state_line(int node, const char* prdc, const char* succ, const char* op = "state") {
  return absl::StrCat(R"({"op":")", op, R"(","node":)", node, R"(,"prdc":)", prdc, R"(,"succ":[)",
                      succ, "]}");
}

std::string lookup_line(int key, const char* owner) {
  return absl::StrCat(R"({"op":"lookup","node":10,"key":)", key, R"(,"owner":)", owner, "}");
}

std::string fault_line(const char* verdict) {
  return absl::StrCat(R"({"op":"fault","verdict":")", verdict,
                      R"(","property":"Storm","message":"no end\nin sight","node":20})");
}

// A right ring on lines 2 to 4, and then the lines.
std::string log_of_three(const std::vector<std::string>& lines) {
  std::string text =
      absl::StrCat(kLogHeader, "\n", state_line(10, "30", "20"), "\n", state_line(20, "10", "30"),
                   "\n", state_line(30, "20", "10"), "\n");
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

// The stored sample, in which 0x20 passes over 0x5f to the end.
std::string sample_with_straggler() {
  return absl::StrReplaceAll(
      read_file(source_path("tests/samples/observations-v1.jsonl")),
      {{R"(["0x5f","0xc1"])", R"(["0xc1",null])"}, {R"("owner":"0x5f")", R"("owner":"0xc1")"}});
}

// "held", or "Lookup 6" for a cause and its line.
std::string cause_in_log(const Sandbox& sandbox, const std::string& arguments) {
  const Outcome outcome = sandbox.chord("check --json " + arguments);
  if (outcome.exit_code == 2) return outcome.err;
  const nlohmann::json cause = outcome.json()["cause"];
  EXPECT_EQ(outcome.exit_code == 0, cause.is_null());
  return cause.is_null() ? "held"
                         : cause["property"].get<std::string>() + " " + cause["line"].dump();
}

TEST(Observations, TheSampleHoldsAndItsFaultyCopyIsTold) {
  const Sandbox sandbox;
  const Outcome held = sandbox.chord("check " + source_path("tests/samples/observations-v1.jsonl"));
  EXPECT_EQ(held.exit_code, 0);
  EXPECT_THAT(held.out, testing::StartsWith("HELD  no fault in 12 observations\n\n"));

  sandbox.write("log", sample_with_straggler());
  const Outcome violated = sandbox.chord("check log");
  EXPECT_EQ(violated.exit_code, 1);
  EXPECT_THAT(violated.out, HasSubstr("0x20 has the successor 0xc1; it should be 0x5f"));
  EXPECT_THAT(read_file(source_path("docs/guide/logs.md")), HasSubstr(violated.out));

  const nlohmann::json json = sandbox.chord("check log --json").json();
  EXPECT_EQ(json["wrong_pointers"],
            nlohmann::json::parse(
                R"([{"node":"32","pointer":"successor","actual":"193","expected":"95"}])"));
  EXPECT_EQ(json["wrong_lookups"],
            nlohmann::json::parse(
                R"([{"node":"193","key":"51","owner":"193","expected":"95","line":13}])"));
  EXPECT_EQ(json["lookups"]["settled"], nlohmann::json({{"count", 2}, {"wrong", 1}}));
  EXPECT_EQ(json["shape"]["stragglers"], nlohmann::json::array({"95"}));
}

TEST(Observations, OnlyWhatIsSeenUnderSettledIsAFault) {
  const Sandbox sandbox;
  const std::string skips = state_line(10, "30", "30");
  const std::string mends = state_line(10, "30", "20");
  const std::string leaves = R"({"op":"leave","node":20})";
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{skips, lookup_line(15, "30"), mends, kSettledLine}, "held"},
      {{skips, kSettledLine, mends}, "Convergence 6"},
      {{kSettledLine, mends, skips, mends}, "Convergence 7"},
      {{kSettledLine, state_line(10, "30", "30", "join")}, "Convergence 6"},
      {{kSettledLine, state_line(15, "null", ""), skips, lookup_line(15, "30")}, "held"},
      {{kSettledLine, leaves, skips, lookup_line(5, "30")}, "held"},
      {{kSettledLine, leaves, skips, kSettledLine}, "Convergence 8"},
      {{leaves, skips, state_line(30, "10", "10"), kSettledLine, state_line(20, "null", "")},
       "held"},
      {{kSettledLine, R"({"op":"fail","node":99})", skips}, "Convergence 7"},
      {{kSettledLine, state_line(10, "30", "null,15,20,10")}, "held"},
      {{kSettledLine, state_line(10, "null", "20")}, "Convergence 6"},
      {{kSettledLine, lookup_line(20, "20"), lookup_line(31, "10"), lookup_line(0, "10")}, "held"},
      {{kSettledLine, lookup_line(20, "30"), skips}, "Lookup 6"},
      {{kSettledLine, lookup_line(20, "null")}, "Lookup 6"},
      {{fault_line("violated"), skips, kSettledLine}, "Storm 5"},
      {{skips, kSettledLine, fault_line("assumption-broken")}, "Convergence 6"}};
  for (const auto& [lines, cause] : cases) {
    sandbox.write("log", log_of_three(lines));
    EXPECT_EQ(cause_in_log(sandbox, "log"), cause) << sandbox.read("log");
  }
}

TEST(Observations, WhatIsNoFaultIsAWarning) {
  const Sandbox sandbox;
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{}, "never settled"},
      {{kSettledLine, R"({"op":"join","node":15})"},
       "not settled again after the joining or failure on line 6"},
      {{state_line(10, "30", "30")}, "which is not settled, has 1 wrong successor"},
      {{lookup_line(15, "30"), lookup_line(15, "20")}, "1 of 2 lookups during churn was wrong"},
      {{state_line(10, "30", "30"), state_line(30, "20", "20"), state_line(20, "10", "10")},
       "on line 7, the successors formed a loop"},
      {{R"({"op":"fail","node":99})"}, "The failure of 99 on line 5 was ignored"},
      {{state_line(10, "30", "15,20"), kSettledLine}, "a dead head"},
      {{R"({"op":"state","node":10,"pred":30,"succ":[20]})"}, "did you mean"}};
  for (const auto& [lines, warning] : cases) {
    sandbox.write("log", log_of_three(lines));
    const nlohmann::json json = sandbox.chord("check log --json").json();
    EXPECT_EQ(json["verdict"], "held");
    EXPECT_THAT(json["warnings"].dump(), HasSubstr(warning));
    EXPECT_THAT(sandbox.chord("check log").out, HasSubstr(warning));
  }
  sandbox.write("log", absl::StrCat(kLogHeader, "\n", kSettledLine, "\n", lookup_line(1, "2")));
  EXPECT_THAT(sandbox.chord("check log").out, HasSubstr("nothing was judged"));
}

TEST(Observations, ALoggedFaultKeepsItsVerdict) {
  const Sandbox sandbox;
  sandbox.write("log", absl::StrCat(kLogHeader, "\n", fault_line("assumption-broken")));
  const Outcome outcome = sandbox.chord("check log");
  EXPECT_EQ(outcome.exit_code, 3);
  EXPECT_THAT(outcome.out,
              testing::StartsWith("ASSUMPTION-BROKEN  Storm at line 2: no end\n  in sight"));
  EXPECT_EQ(sandbox.chord("report log -o a.html --json").json()["cause"]["node"], "20");
}

TEST(Observations, TheFlagSettlesTheEndOfALogASnapshotOrATrace) {
  const Sandbox sandbox;
  sandbox.write("log", log_of_three({state_line(10, "30", "30")}));
  EXPECT_EQ(cause_in_log(sandbox, "log --settled"), "Convergence 5");

  const std::string header = R"({"format":"chord-trace","version":1,"bits":8,"r":2})";
  const std::string pair = absl::StrCat(header, "\n", state_line(10, "20", "20,10", "init"), "\n",
                                        state_line(20, "10", "10,null", "init"), "\n");
  sandbox.write("pair", pair);
  EXPECT_THAT(sandbox.chord("check pair").out, HasSubstr("--settled"));
  EXPECT_EQ(cause_in_log(sandbox, "pair --settled"), "held");
  sandbox.write("joined", pair + state_line(15, "10", "20,10,15", "join"));
  EXPECT_EQ(cause_in_log(sandbox, "joined --settled"), "Convergence 4");
  sandbox.write("twice", pair + state_line(20, "10", "10", "init"));
  EXPECT_THAT(cause_in_log(sandbox, "twice --settled"), HasSubstr("has an init already"));
  sandbox.write("empty", header);
  EXPECT_THAT(cause_in_log(sandbox, "empty --settled"), HasSubstr("no init line"));
  EXPECT_THAT(cause_in_log(sandbox, "pair --settled --protocol correct"), HasSubstr("--protocol"));
  EXPECT_EQ(cause_in_log(sandbox, source_path("tests/samples/trace-v1.jsonl") + " --settled"),
            "held");
}

TEST(Observations, LinesAboutOtherThingsArePassedOverWithOneWarning) {
  const Sandbox sandbox;
  const std::string put = R"({"op":"put","key":"k","value":1,"client":2,"start":1,"end":2})";
  const std::string started = R"({"op":"lookup-started","key":5})";
  sandbox.write("log", log_of_three({put, kSettledLine, started, put, lookup_line(15, "30")}));
  const auto result = sandbox.chord("check log --json").json();
  EXPECT_EQ(result["cause"]["line"], 9);
  EXPECT_EQ(result["steps"], 5);
  EXPECT_THAT(result["warnings"],
              testing::ElementsAre("line 5 and 2 more were passed over, for an op that is not an "
                                   "observation of the ring: 'lookup-started', 'put'"));
  sandbox.write("puts", put);
  const auto merged =
      sandbox.chord("check --json puts " + source_path("tests/samples/observations-v1.jsonl"))
          .json();
  EXPECT_EQ(merged["verdict"], "held");
  EXPECT_THAT(merged["warnings"].dump(), HasSubstr("line 1 of puts was passed over"));
}

TEST(Observations, ErrorsNameTheLine) {
  const Sandbox sandbox;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"({"op":"setled"})", "'setled' is unknown"},
      {R"({"op":" settled "})", "' settled ' is unknown"},
      {R"({"op":"failed","node":10})", "'failed' is unknown"},
      {state_line(10, "30", "30", "stabilize"), "'stabilize' is unknown"},
      {R"({"op":"found","key":5,"owner":10})", "'found' is unknown"},
      {R"({"op":"state","node":10})", "\"succ\" is missing"},
      {R"({"op":"join","node":15,"successors":[20]})", "write that for 'successors'"},
      {R"({"op":"lookup","key":5})", "\"owner\" is missing"},
      {lookup_line(256, "10"), "does not fit"},
      {fault_line("held"), "neither violated nor"},
      {R"({"op":"fault","verdict":"violated","property":"a b","message":""})", "one word"},
      {kLogHeader, "a second header"},
      {R"({"op":"sett)", "cut short"}};
  for (const auto& [line, error] : cases) {
    sandbox.write("log", log_of_three({line}));
    EXPECT_THAT(cause_in_log(sandbox, "log"),
                testing::AllOf(HasSubstr("log, line 5"), HasSubstr(error)));
  }
  sandbox.write("log", sample_with_straggler() + R"({"op":"sett)");
  EXPECT_EQ(cause_in_log(sandbox, "log"), "Convergence 11");
}

TEST(Observations, AreReadAsTracesAre) {
  const Sandbox sandbox;
  const std::string log = sample_with_straggler();
  sandbox.write("log", log);
  sandbox.write("wide", utf16_bytes(widened(log), false));
  sandbox.write("array", "[" + absl::StrReplaceAll(log, {{"}\n{", "},\n{"}}) + "]");
  sandbox.write("bare", absl::StrReplaceAll(log, {{"0x", ""}}));
  ASSERT_EQ(
      sandbox.shell("gzip -k log && grep -v 'node\":\"0x20' log >a && grep 'node\":\"0x20' log >b")
          .exit_code,
      0);
  for (const char* arguments : {"wide", "array", "log.gz", "- <log", "bare --ids hex"})
    EXPECT_EQ(cause_in_log(sandbox, arguments), "Convergence 11") << arguments;
  EXPECT_THAT(sandbox.chord("check bare --ids hex").out, HasSubstr("key 33 at c1 found c1"));
  EXPECT_THAT(sandbox.chord("check b a").out,
              HasSubstr("Convergence at line 8 of a: 1 wrong successor among 3"));
  EXPECT_THAT(cause_in_log(sandbox, "a " + source_path("tests/samples/trace-v1.jsonl")),
              HasSubstr("trace-v1.jsonl, line"));
}

TEST(Observations, LongFilesMergeAlikeWhetherSortedOrNot) {
  const Sandbox sandbox;
  constexpr int kTimes = 2000;
  const auto timed = [](int time, const std::string& line) {
    return absl::StrCat(R"({"time":)", time, ",", line.substr(1), "\n");
  };
  // At each time one file unsettles the ring and the other settles it, so any other order is wrong.
  std::string churn = absl::StrCat(kLogHeader, "\n", timed(0, state_line(10, "null", "20")));
  std::string calm;
  std::string calm_backwards;
  for (int time = 1; time <= kTimes; ++time) {
    const bool joins = time % 2 == 1;
    churn += timed(time, joins ? state_line(20, "null", "10") : R"({"op":"fail","node":20})");
    const std::string lines =
        timed(time, kSettledLine) + timed(time, lookup_line(15, joins ? "20" : "10"));
    calm += lines;
    calm_backwards.insert(0, lines);
  }
  sandbox.write("churn", churn);
  sandbox.write("calm", calm);
  sandbox.write("backwards", calm_backwards);
  for (const std::string second : {"calm", "backwards", "- <calm", "<(cat calm)"}) {
    EXPECT_EQ(sandbox.chord("check --json churn " + second).json()["lookups"]["settled"],
              nlohmann::json({{"count", kTimes}, {"wrong", 0}}))
        << second;
  }
  EXPECT_EQ(cause_in_log(sandbox, "calm churn"), "Lookup 2");
}

TEST(Observations, ThePageHasOnlyTheWrongPointersRedAndNothingOfThePaper) {
  const Sandbox sandbox;
  sandbox.write("log", sample_with_straggler());
  ASSERT_EQ(sandbox.chord("report log -o a.html").exit_code, 0);
  const nlohmann::json seen = probe_page(sandbox, "a.html", R"(
      const red = () => texts(".ring .pointer.culprit, .ring .node.culprit").length;
      const atFault = {red: red(), cells: texts(".stage td .culprit"), text: texts("main")[0],
                       lookups: texts(".lookups td")};
      press("ArrowLeft");
      return {...atFault, before: red()};)");
  EXPECT_EQ(seen["red"], 1);
  EXPECT_EQ(seen["before"], 0);
  EXPECT_EQ(seen["cells"], nlohmann::json::array({"0xc1"}));
  EXPECT_EQ(seen["lookups"], nlohmann::json({"line 13", "0xc1", "0x33", "0xc1", "0x5f"}));
  EXPECT_THAT(seen["text"].get<std::string>(),
              testing::AllOf(HasSubstr("straggler: a member"),
                             testing::Not(testing::ContainsRegex("principal|Ideal|appendage"))));
}

TEST(Observations, ThePageOfALongLogIsBoundedAndKeepsTheFault) {
  const Sandbox sandbox;
  std::vector<std::string> lines(5000, state_line(10, "30", "20"));
  for (std::size_t i = 0; i < lines.size(); i += 2) lines[i] = state_line(10, "30", "30");
  lines.insert(lines.begin() + 1001, kSettledLine);
  sandbox.write("log", log_of_three(lines));
  ASSERT_EQ(sandbox.chord("report log -o a.html").exit_code, 0);
  const nlohmann::json frames = embedded_data(sandbox.read("a.html"))["frames"];
  EXPECT_LE(frames.size(), 501U);
  EXPECT_EQ(frames.back()["line"], 5005);
  EXPECT_EQ(std::ranges::count_if(frames,
                                  [](const nlohmann::json& frame) {
                                    return frame["is_cause"] == true && frame["line"] == 1006;
                                  }),
            1);
}

}  // namespace
}  // namespace chord::test
