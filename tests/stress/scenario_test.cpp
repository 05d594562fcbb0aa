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
      {"wrong-lookup", "correct", "held", ""},
      {"wrong-lookup", "lookup-exclusive", "violated", "Lookup"},
      {"early-announcement", "correct", "held", "SufficientPrincipals"},
      {"early-announcement", "announce-early", "violated", "EarlyAnnouncement"},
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

std::string transcript_of_text(const std::string& text) {
  const Sandbox box;
  box.write("s.txt", text);
  const Outcome run = box.chord("run s.txt");
  EXPECT_EQ(run.exit_code, 0) << run.out << run.err;
  return run.out;
}

TEST(Scenario, ALookupFindsTheLiveOwner) {
  EXPECT_THAT(transcript_of_text(kFourNodes + "lookup 41 from 20\n"), HasSubstr("gives 10\n"));
  EXPECT_THAT(transcript_of_text(kFourNodes + "fail 30\nlookup 25 from 10\n"),
              HasSubstr("gives 40\n"));
}

TEST(Scenario, AStaleAnswerIsNoFaultUntilTheRingIsIdeal) {
  const std::string joined = kFourNodes + "join 25 via 20\n";
  EXPECT_THAT(transcript_of_text(joined + "lookup 22 from 10\n"), HasSubstr("gives 30\n"));
  EXPECT_THAT(transcript_of_text(joined + "settle\nlookup 22 from 10\n"), HasSubstr("gives 25\n"));
}

TEST(Scenario, AJoinerFindsItsPlaceThroughAnyMember) {
  for (const int contact : {10, 20, 30, 40}) {
    const Outcome run = run_scenario_text(absl::StrCat(
        kFourNodes, "join 25 through ", contact, "\nexpect 25 prdc 20\nexpect 25 succ 30 40\n"));
    EXPECT_EQ(run.exit_code, 0) << run.out << run.err;
  }
  EXPECT_THAT(transcript_of_text(kFourNodes + "fail 20\njoin 25 through 40\n"),
              HasSubstr("25 has not joined"));
}

TEST(Scenario, AMuteNodeIsAFalseSuspicionOnlyWhereItSpoilsALookup) {
  for (const char* commands : {"mute 30\nlookup 25 from 10\n", "mute 20\njoin 25 through 10\n"}) {
    const Outcome run = run_scenario_text(kFourNodes + commands);
    EXPECT_EQ(run.exit_code, 3) << commands;
    EXPECT_EQ(run.json()["cause"]["property"], "FalseSuspicion");
    EXPECT_EQ(run.json()["cause"]["line"], 5);
  }
  EXPECT_THAT(transcript_of_text(kFourNodes + "mute 20\nlookup 25 from 10\n"),
              HasSubstr("gives 30\n"));
}

const std::string kFounding =
    "bits 6\nsucc-list 2\nstart single\nring 10 20\nfounder 10 principals 3\n";
const std::string kWaveOfTwo = "report 10\nreport 20\n";
const std::string kWaveOfThree = kWaveOfTwo + "report 30\n";

TEST(Scenario, TheFounderAnnouncesAfterTwoWavesWithEnoughPrincipalsAndNoChange) {
  const std::string joined = kFounding + "ask 30\npoll\njoin 30 via 20\n";
  const std::string first_wave = joined + "settle\n" + kWaveOfThree;
  const auto announces = HasSubstr("the founder announces");
  EXPECT_THAT(transcript_of_text(first_wave), testing::Not(announces));
  // After that a joiner need not ask.
  EXPECT_THAT(transcript_of_text(first_wave + kWaveOfThree + "join 40 via 30\n"), announces);
  EXPECT_THAT(transcript_of_text(joined + kWaveOfThree + "settle\n" + kWaveOfThree),
              testing::Not(announces));
}

TEST(Scenario, ANodeThatAsksDuringAPollIsAdmittedAtTheNext) {
  const std::string asked = kFounding + "poll\nask 30\n" + kWaveOfTwo + kWaveOfTwo;
  EXPECT_THAT(run_scenario_text(asked + "join 30 via 20\n").err, HasSubstr("has not admitted 30"));
  EXPECT_EQ(run_scenario_text(asked + "poll\njoin 30 via 20\nexpect 30 prdc 20\n").exit_code, 0);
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
      {kFourNodes + "fail\n", 4, "fail NODE"},
      {kFourNodes + "get 5 from 10\n", 4, "there is no store"},
      {"store raft\n" + kFourNodes, 1, "unknown store"},
      {"replicas 4\n" + kFourNodes, 1, "at most succ-list + 1"},
      {"store chain\n" + kFourNodes + "put 5 1 from 10\nput 5 1 from 20\n", 6, "only once"},
      {"store chain\n" + kFourNodes + "put 5 1 from 11\n", 5, "11 is not a member"},
      {"store chain\n" + kFourNodes + "deliver 10 to 20\n", 5, "no message of the store"},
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
      {kFourNodes + "lookup 25\n", 4, "lookup KEY from NODE"},
      {kFourNodes + "lookup 64 from 10\n", 4, "from 0 to 63"},
      {kFourNodes + "lookup 25 from 11\n", 4, "no node 11"},
      {kFourNodes + "fail 10\nlookup 25 from 10\n", 5, "10 is not a member"},
      {kFourNodes + "begin join 15 via 10\ndeliver 15\nlookup 25 from 15\n", 6, "middle of a step"},
      {kFourNodes + "join 15 10\n", 4, "join NODE through PEER"},
      {kFourNodes + "join 20 through 10\n", 4, "already"},
      {kFourNodes + "join 25 through 11\n", 4, "11 is not a member"},
      {kFourNodes + "fail 10\njoin 25 through 10\n", 5, "10 is not a member"},
      {kFourNodes + "mute 11\n", 4, "no node 11"},
      {kFourNodes + "ask 25\n", 4, "no founder is watching"},
      {kFourNodes + "poll\n", 4, "no founder is watching"},
      {kFourNodes + "report 10\n", 4, "no founder is watching"},
      {kFourNodes + "founder 10\n", 4, "founder NODE principals COUNT"},
      {kFourNodes + "founder 11 principals 3\n", 4, "must be in the start state"},
      {kFourNodes + "founder 10 principals 1\n", 4, "bad count"},
      {kFourNodes + "step 10\nfounder 10 principals 3\n", 5, "before the first command"},
      {kFounding + "founder 20 principals 3\n", 6, "given twice"},
      {kFounding + "join 30 via 20\n", 6, "has not admitted 30"},
      {kFounding + "join 30 through 20\n", 6, "has not admitted 30"},
      {kFounding + "report 20\n", 6, "no poll on its way"},
      {kFounding + "poll\npoll\n", 7, "still waiting for a report"},
      {kFounding + "fail 10\npoll\n", 7, "no founder is watching"},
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
