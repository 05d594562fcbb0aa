// `--exec`, with the example in Python, edits of it, and lines of shell.
#include "support/program.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "user/answer.h"

namespace chord::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class HostProgram : public testing::Test {
 protected:
  // Each edit replaces a piece of the example.
  void write_example(const std::vector<std::pair<std::string, std::string>>& edits = {}) const {
    std::string text = read_file(source_path("docs/examples/plain_chord.py"));
    for (const auto& [piece, replacement] : edits)
      text.replace(text.find(piece), piece.size(), replacement);
    box.write("node.py", text);
  }

  Outcome with_shell(const std::string& script, const std::string& flags = "") const {
    box.write("node.sh", script);
    return box.chord("stress --seed 1 --exec 'sh node.sh' " + flags);
  }

  const std::string exec = " --exec '" CHORD_PYTHON " -S node.py' ";
  Sandbox box;
};

// It joins, and then does whatever follows.
const std::string kFounder = R"(read line; echo '{"members":[{"node":"1"}]}'; read line;)";

TEST_F(HostProgram, TheExampleHoldsThroughJoinsKillsAndRejoins) {
  write_example();
  const Outcome run =
      box.chord("stress --seed 2 --steps 5000 --churn 0.1 --threads 2 --json" + exec);
  const auto result = run.json();
  EXPECT_EQ(result["verdict"], "held") << run.out;
  EXPECT_EQ(result["warnings"], nlohmann::json::array());
  EXPECT_EQ(result["threads_used"], 2);
  for (const auto& count : {result["failures"], result["rejoins"], result["lookups"]["count"]})
    EXPECT_GT(count, 0);
}

TEST_F(HostProgram, ASeedFixesEveryLineWithWideIdentifiersToo) {
  write_example();
  const std::string run = "chord stress --seed 3 --steps 500 --scheduler random --bits 160" + exec;
  EXPECT_EQ(
      box.shell(run + "--trace a && " + run + "--trace b && cmp a b && chord check a").exit_code,
      0);
  EXPECT_THAT(box.read("a"), testing::ContainsRegex("\"[0-9]{45}"));
}

TEST_F(HostProgram, VirtualNodesFailTogether) {
  box.write("node.py", R"(
import json, sys
# Its ring is right by construction: it is told of the others, and reports two members.
ids = {}
for text in sys.stdin:
    line, send = json.loads(text), []
    if line["type"] == "start":
        me = line["name"]
        ids[me] = int(line["id"]) // 2 * 2
    if line["type"] == "down":
        ids.pop(line["from"], None)
    if line["type"] == "message":
        ids[line["from"]] = line["body"][line["from"]]
        send = [{"to": host, "body": {me: ids[me]}} for host in line["body"] if host not in ids]
    if line["type"] in ("start", "tick"):
        send = [{"to": host, "body": ids} for host in [*ids, line.get("via")] if host]
    ring = sorted(each + i for each in ids.values() for i in (0, 1))
    after = lambda node: [each for each in ring if each > node] + ring
    members = [{"node": str(n), "succ": [*map(str, after(n)[:4]), None]} for n in (ids[me], ids[me] + 1)]
    print(json.dumps({"send": send, "members": members}), flush=True)
)");
  const auto result =
      box.chord("stress --seed 1 --nodes 4 --steps 3000 --churn 1 --churn-mix uniform --json" +
                exec)
          .json();
  EXPECT_EQ(result["verdict"], "held") << result;
  EXPECT_GT(result["failures"], 0);
  EXPECT_EQ(result["nodes"].get<int>() % 2, 0);
  EXPECT_THAT(result["warnings"].dump(), HasSubstr("No key was looked up"));
}

TEST_F(HostProgram, AFlawIsShrunkAndNoFileSaysWhatToExecute) {
  write_example({{"self.prdc = None\n\n", "pass\n\n"}});
  const auto result = box.chord("stress --seed 1 --nodes 5 --churn 0.1 --json" + exec).json();
  EXPECT_EQ(result["cause"]["property"], "Convergence");
  // How far a run gets in its limited time depends on the machine, so shrinking goes on from there.
  const std::string go_on = "shrink chord-out/seed-1/scenario.txt --duration 4m -o shortest --json";
  const auto shortest = result["minimal"] == true ? result : box.chord(go_on + exec).json();
  EXPECT_LE(shortest.at("scenario_commands"), 12);
  EXPECT_EQ(box.shell("grep -r node.py chord-out").exit_code, 1);
  for (const std::string command : {"run", "replay", "shrink -o short"}) {
    const Outcome without = box.chord(command + " chord-out/seed-1");
    EXPECT_EQ(without.exit_code, 2);
    EXPECT_THAT(without.err, HasSubstr("add --exec"));
  }
  EXPECT_EQ(box.chord("replay chord-out/seed-1 --json" + exec).json()["cause"], result["cause"]);
  EXPECT_EQ(box.chord("report chord-out/seed-1/scenario.txt -o page").exit_code, 0);
  write_example();
  EXPECT_THAT(box.chord("run chord-out/seed-1 --verbose" + exec).out,
              AllOf(HasSubstr(R"( < {"type":"down")"), HasSubstr("\nHELD")));
  EXPECT_THAT(box.chord("replay chord-out/seed-1" + exec).err, HasSubstr("no longer matches"));
}

TEST_F(HostProgram, OneThatExitsOrHangsGetsAVerdictWithItsHostItsLineAndItsLog) {
  const auto tells = [](const char* what) {
    return AllOf(HasSubstr(what), HasSubstr("host n"), HasSubstr(R"(given {"type":"tick"})"),
                 HasSubstr("last words"), HasSubstr("(2 commands)"));
  };
  const std::string log = kFounder + "seq 100000 >&2; echo last words >&2;";
  EXPECT_THAT(with_shell(log + "exit 0").out, tells("exited with code 0"));
  EXPECT_THAT(with_shell(log + "kill -9 $$").out,
              AllOf(HasSubstr("Crash"), HasSubstr("last words")));
  const std::string brief = kFounder + "echo last words >&2;";
  EXPECT_THAT(with_shell(brief + "exec >&-; sleep 100", "--watchdog 1s").out, tells("Hang"));
}

TEST_F(HostProgram, OneThatPrintsSomethingElseIsAnErrorThatSaysWhat) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"echo debugging", "it is not JSON"},
      {"echo '[]'", "one JSON object"},
      {R"(printf '{}\n{}\n')", "more than one line"},
      {"yes {}", "more than one line"},
      {"cat /dev/zero", "over 16 MiB"},
      {R"(echo '{"send":[{"to":"nobody"}]}')", "no host called 'nobody'"},
      {R"(echo '{"send":{}}')", R"("send" must be a list)"},
      {R"(echo '{"members":[{"succ":[]}]}')", R"("members" must be a list)"},
      {R"(echo '{"members":[{"node":"0x5"}]}')", "'0x5' is not an identifier"},
      {R"(echo '{"members":[{"node":"18446744073709551616"}]}')", "--bits"}};
  for (const auto& [script, words] : cases) {
    const Outcome run = with_shell(kFounder + script + "; sleep 100");
    EXPECT_EQ(run.exit_code, 2) << script;
    EXPECT_THAT(run.err, AllOf(HasSubstr("host n"), HasSubstr(words)));
  }
  EXPECT_THAT(box.chord("stress --exec ./missing").err, HasSubstr("could not be started"));
  EXPECT_THAT(box.chord("stress --exec ' '").err, HasSubstr("empty"));
  EXPECT_THAT(box.chord("stress --exec cat --protocol pad-last").err, HasSubstr("one of them"));
  EXPECT_THAT(box.chord("stress --exec cat --nodes 257").err, HasSubstr("1 to 256"));
}

TEST_F(HostProgram, OneThatIsSlowToStartStillGetsItsScenario) {
  EXPECT_THAT(with_shell("sleep 1.1; exit 1").out, HasSubstr("(1 command)"));
}

TEST_F(HostProgram, TheRingIsCheckedAfterTheLookupsToo) {
  box.write("s", "chord-hosts-scenario 1\nbits 1\njoin a id 1\nsettle lookups 1");
  box.write("node.sh", R"(while read line; do case $line in
*token*) echo '{"members":[],"found":[{"token":'${line##*:}',"owner":"1"}]}' | sed 's/},/,/' ;;
*) echo '{"members":[{"node":"1"}],"lookups":true}' ;; esac; done)");
  EXPECT_THAT(box.chord("run s --exec 'sh node.sh'").out, HasSubstr("VIOLATED  Convergence"));
}

TEST_F(HostProgram, HostsThatShareAnIdentifierAreNoVerdictOnTheProtocol) {
  const Outcome run = with_shell(R"(while read line; do echo '{"members":[{"node":"1"}]}'; done)");
  EXPECT_EQ(run.exit_code, 3);
  EXPECT_THAT(run.out, HasSubstr("two members have the identifier 1"));
}

TEST_F(HostProgram, NoProcessOutlivesTheRun) {
  // Each host leaves one process in its group and one in a session of its own.
  box.write("node.sh", "sleep 1000 & echo $! $$ >>ids; setsid sleep 1000 & echo $! >>ids\n" +
                           kFounder + "touch hung; trap '' INT TERM; sleep 1000");
  for (const std::string signal : {"INT", "TERM", "KILL"}) {
    const Outcome run = box.shell(R"(rm -f ids hung; set -m
chord stress --exec 'sh node.sh' --watchdog 1h & until [ -e hung ]; do sleep 0.01; done
kill -)" + signal + R"( $!; wait $!; echo $?
for id in $(cat ids); do timeout 60 tail --pid $id -s 0.01 -f /dev/null || echo alive; done)");
    EXPECT_THAT(run.out, testing::EndsWith(signal == "KILL" ? "137\n" : "130\n")) << run.err;
  }
}

TEST_F(HostProgram, ASweepRunsTheTypedCommandWhereItWasTyped) {
  write_example();
  const std::string sweep =
      "sweep --seeds 2 --nodes 3,4 --steps 100 --out s --exec ': a,b; " CHORD_PYTHON " -S node.py'";
  EXPECT_EQ(box.chord(sweep + " --json").json()["runs"], 4);
  // A sweep's values are compared without their letter case.
  EXPECT_EQ(
      box.shell("rm s/results*; sed -i s/node.py/NODE.py/ s/sweep.json; chord " + sweep).exit_code,
      0);
}

TEST(ProgramAnswer, BodiesStayAsTheyWereWritten) {
  for (const std::string body :
       {R"({"b":1, "a":[1.50,{}],"b":"\u00e9\""})", "\"text\"", "[]", "false", "null",
        "1461501637330902918203684832716283019655932542975"}) {
    const auto answer = hosts::parse_answer(R"({"send":[{"body":)" + body + R"(,"to":"n1"}]})");
    EXPECT_EQ(answer.value().sends.at(0).body, body);
  }
  const auto answer = hosts::parse_answer(
      R"({"send":null,"members":[{"node":7 ,"prdc":null,"succ":[null,"9"]}],"log":1,"found":[{"token":1,"owner":null}]})"
      "\r\n");
  EXPECT_EQ(answer.value().members.value().at(0).state.succ.size(), 1U);
  EXPECT_THAT(answer->unknown_fields, testing::ElementsAre("log"));
  EXPECT_TRUE(answer->found.empty());
}

}  // namespace
}  // namespace chord::test
