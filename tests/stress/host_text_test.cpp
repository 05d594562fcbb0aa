// Hosts' names and `input` lines in a log of observations.
#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/browser.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

// Node 10 takes itself for its successor. The arguments are the JSON values of the two `host`s.
std::string log_with_hosts(const std::string& first, const std::string& second,
                           const std::string& inputs = "") {
  return absl::StrCat(R"({"format":"chord-observations","version":1,"bits":160})", "\n",
                      R"({"op":"state","node":10,"succ":[10],"host":)", first, "}\n",
                      R"({"op":"state","node":20,"succ":[10],"host":)", second, "}\n", inputs,
                      R"({"op":"settled"})", "\n");
}

std::string log_with_inputs(const std::string& inputs) {
  return log_with_hosts(R"("n1")", R"("n2")", inputs);
}

TEST(HostNames, StandBesideIdentifiersInTextAndMessages) {
  const Sandbox sandbox;
  sandbox.write("log", log_with_hosts(R"("alpha")", R"("beta")"));
  const std::string text = sandbox.chord("check log").out;
  EXPECT_THAT(text, HasSubstr("it should be 20 (beta)"));
  EXPECT_THAT(text, HasSubstr("20 (beta): prdc none, succ [10 (alpha)]"));

  const nlohmann::json json = sandbox.chord("check log --json").json();
  EXPECT_THAT(json["cause"]["message"].get<std::string>(), HasSubstr("10 (alpha) has"));
  EXPECT_EQ(json["warnings"], nlohmann::json::array());
  EXPECT_EQ(json["wrong_pointers"][0]["expected"], "20");
  EXPECT_EQ(json["members"][0]["node"], "10");
  EXPECT_EQ(json["members"][0]["host"], "alpha");
}

TEST(HostNames, ComeFromAnyLineWithANodeAndTheLastCounts) {
  const Sandbox sandbox;
  sandbox.write("log", log_with_inputs(R"({"op":"lookup","node":20,"key":5,"owner":10,"host":"new"}
{"op":"fail","node":99,"host":"ghost"}
)"));
  EXPECT_THAT(sandbox.chord("check log").out,
              testing::AllOf(HasSubstr("20 (new)"), HasSubstr("The failure of 99 (ghost)")));
}

TEST(HostNames, AreCutAndLoseControlCharacters) {
  const Sandbox sandbox;
  sandbox.write("log", log_with_hosts(R"("a\u001bb\nc\u009bd\u202ee")",
                                      '"' + std::string(63, 'x') + R"(\u00e9 and more")"));
  EXPECT_THAT(sandbox.chord("check log").out,
              HasSubstr("20 (" + std::string(63, 'x') + "...): prdc none, succ [10 (a b c d e)]"));
}

TEST(HostNames, AnOddOneRefusesNothing) {
  const Sandbox sandbox;
  for (const char* host : {"7", "null", "true", "[1]", R"({"a":1})", R"("")", R"("a","host":2)"}) {
    sandbox.write("log", log_with_hosts(host, host));
    const Outcome outcome = sandbox.chord("check log");
    EXPECT_EQ(outcome.exit_code, 1) << host << outcome.err;
    EXPECT_THAT(outcome.out, HasSubstr("20: prdc none, succ [10]")) << host;
  }
}

TEST(InputLines, ChangeNothingThatCheckSays) {
  const Sandbox sandbox;
  sandbox.write("without", log_with_inputs("\n"));
  sandbox.write("with", log_with_inputs(R"({"op":"input","step":4,"host":"n1","kind":"tick"})"
                                        "\n"));
  EXPECT_EQ(sandbox.chord("check with").out, sandbox.chord("check without").out);
  EXPECT_EQ(sandbox.chord("check with --json").json()["steps"], 3);
}

TEST(InputLines, MalformedOnesArePassedOverAndTheLastAreKept) {
  const Sandbox sandbox;
  std::string inputs = R"({"op":"input"}
{"op":"input","step":-1,"host":"n1","kind":"tick"}
{"op":"input","step":1,"host":[],"kind":"tick"}
)";
  for (int step = 1; step <= 203; ++step) {
    absl::StrAppend(&inputs, R"({"op":"input","host":"n1","kind":"message","step":)", step,
                    R"(,"from":7,"sent":"soon","log":{},"text":"a","text":")",
                    std::string(2'001, 'x'), "\"}\n");
  }
  sandbox.write("log", log_with_inputs(inputs));
  ASSERT_EQ(sandbox.chord("report log -o a.html").exit_code, 0);
  const nlohmann::json data = embedded_data(sandbox.read("a.html"));
  EXPECT_EQ(data["verdict"], "violated");
  EXPECT_THAT(data["warnings"].dump(), HasSubstr("line 4 and 2 more were passed over"));
  EXPECT_EQ(data["sequence"]["left_out"], 3);
  ASSERT_EQ(data["sequence"]["inputs"].size(), 200U);
  EXPECT_EQ(data["sequence"]["inputs"][0]["step"], 4);
  EXPECT_EQ(data["sequence"]["inputs"][0]["text"], std::string(2'000, 'x') + "...");
}

TEST(Report, NamesHostsAsTextOnTheRingAndInTables) {
  const Sandbox sandbox;
  sandbox.write("log", log_with_hosts(R"("<img src=x>")", R"("beta")") +
                           R"({"op":"lookup","node":10,"key":5,"owner":20})");
  ASSERT_EQ(sandbox.chord("report log -o a.html").exit_code, 0);
  EXPECT_EQ(probe_page(sandbox, "a.html", R"(
    return [texts(".ring .host"), texts(".stage td:first-child"), texts(".lookups .host"),
            texts("img, .sequence")];)"),
            nlohmann::json::parse(R"([["<img src=x>", "beta"], ["10 <img src=x>", "20 beta"],
                                      ["<img src=x>", "beta", "<img src=x>"], []])"));
}

TEST(Report, DrawsInputsAsASequenceChart) {
  const Sandbox sandbox;
  sandbox.write("log", log_with_inputs(R"({"op":"input","step":3,"host":"n1","kind":"tick"}
{"op":"input","step":5,"host":"n2","kind":"message","from":"n1","sent":3,"text":"<img src=x>"}
{"op":"input","step":5,"host":"n1","kind":"fail"}
{"op":"input","step":2009,"host":"n2","kind":"message","from":"n10","sent":2006,"text":"Tell","log":"told","effect":"predecessor n10"}
{"op":"input","step":2010,"host":"n2","kind":"constructor"}
)"));
  ASSERT_EQ(sandbox.chord("report log -o a.html").exit_code, 0);
  const nlohmann::json seen = probe_page(sandbox, "a.html", R"(
    const all = (selector) => [...document.querySelectorAll(`.sequence ${selector}`)];
    const marks = all(".mark").map((mark) => mark.transform.baseVal[0].matrix);
    const markAt = ({x, y}) => marks.findIndex(({e, f}) => Math.hypot(e - x, f - y) < 6);
    return {
      hosts: texts(".sequence .host title").slice(0, 3), captions: texts(".sequence .caption"),
      arrows: all(".arrow").map((arrow) =>
        [0, arrow.getTotalLength()].map((length) => markAt(arrow.getPointAtLength(length)))),
      gaps: texts(".sequence .gap text").map((text) => text.slice(2)),
      notes: texts(".row .effect, .row .logged"), shaded: all(".band.changed").length,
      images: texts("img").length,
    };)");
  EXPECT_EQ(seen, nlohmann::json::parse(R"({
    "hosts": ["n1", "n2", "n10"], "captions": ["tick", "<img src=x>", "fail", "Tell", "constructor"],
    "arrows": [[0, 1], [3, 4]], "gaps": ["2,000 steps left out"],
    "notes": ["predecessor n10", "told"], "shaded": 1, "images": 0})"));
}

}  // namespace
}  // namespace chord::test
