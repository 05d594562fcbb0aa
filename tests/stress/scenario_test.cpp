#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>

#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

struct Example {
  std::string name;
  std::string protocol;
  std::string verdict;
  // The cause; for a run that holds, a property that is false at its end.
  std::string property;
};

TEST(Scenario, TheExamplesGiveTheirVerdictsAndTranscripts) {
  const std::vector<Example> examples = {
      {"join", "correct", "held", ""},
      {"appendages", "correct", "held", ""},
      {"last-word", "correct", "held", ""},
      {"one-founder", "correct", "assumption-broken", "SufficientPrincipals"},
      {"no-principals", "correct", "assumption-broken", "SufficientPrincipals"},
      {"cut-off", "correct", "assumption-broken", "FalseSuspicion"},
      {"partition", "correct", "assumption-broken", "FalseSuspicion"},
      {"stale-lookup", "correct", "held", "Ideal"},
      {"stale-lookup", "join-unchecked", "violated", "SufficientPrincipals"},
      {"dead-successor", "correct", "held", ""},
      {"dead-successor", "pad-last", "violated", "SufficientPrincipals"},
      {"dead-successor", "adopt-unchecked", "violated", "Convergence"},
      {"circular-wait", "correct", "held", ""},
      {"circular-wait", "hold-all", "violated", "Deadlock"},
      {"undefined-state", "correct", "held", "Ideal"},
      {"undefined-state", "answer-undefined", "violated", "Refinement"},
      {"obsolete-pointer", "correct", "held", "Ideal"},
      {"obsolete-pointer", "joiner-silent", "violated", "Refinement"},
      {"original/no-ring", "original", "violated", "AtLeastOneRing"},
      {"original/two-rings", "original", "violated", "AtMostOneRing"},
      {"original/disorder", "original", "violated", "OrderedRing"},
      {"original/lost-joiner", "original", "violated", "ConnectedAppendages"},
      {"original/early-merge", "original", "held", "OrderedMerges"},
      {"original/wrapped-appendage", "original", "held", "OrderedAppendages"},
      {"original/skipped-second", "original", "held", "ValidSuccessorList"},
  };
  const Sandbox box;
  for (const auto& [name, protocol, verdict, property] : examples) {
    const std::string stem = std::filesystem::path(name).filename().string() + "." + protocol;
    SCOPED_TRACE(stem);
    const std::string command = absl::StrCat("run '", source_path("docs/examples/" + name + ".txt"),
                                             "' --protocol ", protocol);
    const auto result = box.chord(command + " --json").json();
    EXPECT_EQ(result["verdict"], verdict);
    if (verdict != "held") {
      EXPECT_EQ(result["cause"]["property"], property);
    } else {
      EXPECT_EQ(result["properties"][property.empty() ? "Ideal" : property], property.empty());
    }
    expect_transcript(stem + ".txt", box.chord(command).out);
  }
}

Outcome run_scenario_text(const std::string& text) {
  const Sandbox box;
  box.write("s.txt", text);
  return box.chord("run s.txt --json");
}

const std::string kFourNodes = "bits 6\nsucc-list 2\nring 10 20 30 40\n";

TEST(Scenario, AFaultNamesItsLineAndThePlayGoesOn) {
  const Outcome run = run_scenario_text(kFourNodes + "\nexpect 10 succ 20 40\nfail 20\nsettle\n");
  EXPECT_EQ(run.exit_code, 1);
  EXPECT_EQ(run.json()["cause"]["property"], "Expectation");
  EXPECT_EQ(run.json()["cause"]["line"], 5);
  EXPECT_EQ(run.json()["members"][0], R"({"node":"10","prdc":"40","succ":["30","40"]})"_json);
}

TEST(Scenario, ASuspicionOfALiveNodeBreaksTheAssumption) {
  const Outcome run = run_scenario_text(kFourNodes + "begin step 10\nsuspect 10\n");
  EXPECT_EQ(run.exit_code, 3);
  EXPECT_EQ(run.json()["cause"]["property"], "FalseSuspicion");
}

TEST(Scenario, ANodeWithNoLiveSuccessorDoesNotLoopForEver) {
  EXPECT_EQ(run_scenario_text(
                "succ-list 2\nring 1 2 3 900000000000\nfail 2\nfail 3\nstabilize 1\nsettle\n")
                .exit_code,
            3);
}

TEST(Scenario, BadInputNamesTheFileTheLineAndTheCause) {
  const std::vector<std::tuple<std::string, int, std::string>> cases = {
      {"", 1, "no start state"},
      {"bits 65\n", 1, "from 1 to 64"},
      {"version 2\n", 1, "reads version 1"},
      {"protocol nope\nring 1\n", 1, "unknown protocol 'nope'"},
      {"bits 3\nring 1 8\n", 2, "from 0 to 7"},
      {"ring 1 2 1\n", 1, "twice"},
      {"ring 1 2\nbits 3\n", 2, "must come before"},
      {"node 1 prdc 2 succ 2\n", 1, "3 successors"},
      {kFourNodes + "jump 10\n", 4, "unknown command 'jump'"},
      {kFourNodes + "join 15 10\n", 4, "join NODE via PEER"},
      {kFourNodes + "fail 10 20\n", 4, "fail NODE"},
      {kFourNodes + "fail 1e1\n", 4, "bad identifier"},
      {kFourNodes + "step 11\n", 4, "no node 11"},
      {kFourNodes + "fail 10\nstep 10\n", 5, "not a member"},
      {kFourNodes + "join 20 via 10\n", 4, "already"},
      {kFourNodes + "join 25 via 10\n", 4, "no lookup"},
      {kFourNodes + "rectify 20 from 10\n", 4, "no notification"},
      {kFourNodes + "step 10\nfail 20\nstabilize 10\njoin 20 via 10\nrectify 20 from 10\n", 8,
       "no notification"},
      {kFourNodes + "reconcile 10\n", 4, "protocol original"},
      {kFourNodes + "finish 10\n", 4, "no response"},
      {kFourNodes + "begin step 10\nstep 10\n", 5, "middle of a step"},
      {kFourNodes + std::string(2'000'000, 'x'), 4, "limit of 1 MiB"},
  };
  for (const auto& [text, line, cause] : cases) {
    const Outcome run = run_scenario_text(text);
    EXPECT_EQ(run.exit_code, 2) << cause;
    EXPECT_THAT(run.err, testing::AllOf(HasSubstr(absl::StrCat("s.txt, line ", line, ":")),
                                        HasSubstr(cause)));
  }
}

TEST(Scenario, FilesAsPeopleSaveThemGiveTheSameResult) {
  const std::string clean =
      run_scenario_text(kFourNodes + "protocol hold-all\nfail 20\nstep 10\n").out;
  EXPECT_THAT(clean, HasSubstr(R"("succ":["30","31"])"));
  const std::string untidy =
      "Bits\t6\r\n\r\n SUCC-LIST 2 # r\r\nRing 0x0A 20\t30 40\r\nprotocol Hold-All\r\nFAIL "
      "20\r\nstep 10";
  std::string utf16 = "\xff\xfe";
  for (const char byte : untidy) utf16 += std::string{byte, '\0'};
  for (const std::string& text : {untidy, "\xef\xbb\xbf" + untidy, utf16})
    EXPECT_EQ(run_scenario_text(text).out, clean);
}

}  // namespace
}  // namespace chord::test
