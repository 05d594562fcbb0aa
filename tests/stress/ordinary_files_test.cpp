// Files as other programs and people write them, against the clean file's result.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <gmock/gmock.h>

#include "check/retell.h"
#include "check/trace_checker.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;
using Replacements = std::vector<std::pair<std::string, std::string>>;

std::string sound_trace() { return read_file(source_path("tests/samples/trace-v1.jsonl")); }

// Step 8, on line 13, is wrong.
std::string faulty_trace() { return absl::StrReplaceAll(sound_trace(), {{"\"11\"", "\"12\""}}); }

Outcome check_file(const std::string& bytes, const std::string& flags = "") {
  const Sandbox box;
  box.write("t", bytes);
  return box.chord("check t " + flags);
}

nlohmann::json without_place(const Outcome& run) {
  nlohmann::json result = run.json();
  result["cause"].erase("line");
  result["cause"].erase("file");
  return result;
}

nlohmann::json faulty_result() { return without_place(check_file(faulty_trace(), "--json")); }

TEST(OrdinaryFiles, OtherSpellingsAndLayoutsGiveTheCleanResult) {
  const std::string clean = faulty_trace();
  const auto with = [&](const Replacements& pairs) { return absl::StrReplaceAll(clean, pairs); };
  const nlohmann::json array = json_lines(clean);
  std::string spread;
  for (const auto& line : array) spread += line.dump(2) + "\r\n";
  const nlohmann::json expected = faulty_result();
  for (const std::string& bytes :
       {with({{"stabilize-from-s", "StabilizeFromS"}, {"stabilize-from-p", "stabilizeFromP"}}),
        with({{"stabilize-from-", "STABILIZE_FROM_"}}), with({{"]", ",null]"}}),
        with({{"[", R"([null, "", "None", )"}}),
        with({{"node", "n\\u006fde"}, {"\"30\"", "\"\\u00330\""}}), array.dump(),
        "\xef\xbb\xbf\n" + array.dump(4) + "\n", spread,
        "[" + std::string(3 * LineReader::kMaxLineBytes / 2, ' ') + array.dump().substr(1)}) {
    EXPECT_EQ(without_place(check_file(bytes, "--json")), expected) << bytes.substr(0, 300);
  }
  EXPECT_EQ(check_file("[\n" + with({{"\n{", ",\n{"}}) + "]", "--json").json()["cause"]["line"],
            14);
}

TEST(OrdinaryFiles, AnArrayIsRefusedWhereItIsNotOneOfObjects) {
  const std::string header = json_lines(sound_trace()).front().dump();
  const Replacements cases = {
      {"[1]", "line 1: expected a JSON object, not '1]'"},
      {"[" + header + "\n{}]", "line 2: expected ',' or ']'"},
      {"[" + header + ",\n{\"op\":1,\n{}]", "line 2: not valid JSON"},
      {"[{\"x\":\"" + std::string(LineReader::kMaxLineBytes, 'x'), "limit of 1 MiB"}};
  for (const auto& [bytes, cause] : cases) EXPECT_THAT(check_file(bytes).err, HasSubstr(cause));
}

TEST(OrdinaryFiles, EveryFormatMayBeGzipped) {
  const Sandbox box;
  box.write("t", faulty_trace());
  EXPECT_EQ(box.shell("(head -3 t | gzip; tail -n +4 t | gzip) | chord check -").out,
            box.chord("check t").out);
  for (const auto& [command, file] :
       Replacements{{"run", "docs/examples/join.txt"}, {"replay", "tests/samples/recording-v1"}}) {
    box.write("f", read_file(source_path(file)));
    const nlohmann::json plain = box.chord(command + " f --json").json();
    EXPECT_EQ(box.shell("gzip -f f && mv f.gz f && chord " + command + " f --json").json(), plain);
  }
}

TEST(OrdinaryFiles, GzipKeepsTheLimitsAndTellsACutFromDamage) {
  const Sandbox box;
  box.write("t", faulty_trace());
  EXPECT_THAT(box.shell("head -c 2000000 /dev/zero | tr '\\0' x | gzip | chord check -").err,
              HasSubstr("limit of 1 MiB"));
  const Outcome cut = box.shell("gzip <t | head -c -12 | chord check -");
  EXPECT_EQ(cut.exit_code, 1);
  EXPECT_THAT(cut.out, HasSubstr("the gzip data is cut short"));
  const Outcome damaged = box.shell("(gzip <t | head -c -8; echo 12345678) | chord check -");
  EXPECT_EQ(damaged.exit_code, 2);
  EXPECT_THAT(damaged.err, HasSubstr("the gzip data is damaged"));
  EXPECT_EQ(box.shell("echo 'ring 1 2 3 4' | gzip | head -c -4 | chord run -").exit_code, 2);
  EXPECT_THAT(check_file("\x28\xb5\x2f\xfd...").err, HasSubstr("compressed with zstd"));
}

TEST(OrdinaryFiles, ATornTailHidesNoFaultAndIsNoPass) {
  const auto torn = [](const std::string& trace) {
    const std::string text = trace.substr(0, trace.size() - 12);
    const std::string array = "[" + absl::StrReplaceAll(text, {{"\n", ",\n"}});
    return std::vector{text, text + "\n", text + std::string(100, '\0'), array,
                       array.substr(0, array.rfind('\n'))};
  };
  for (const std::string& bytes : torn(faulty_trace())) {
    const nlohmann::json result = check_file(bytes, "--json").json();
    EXPECT_EQ(result["cause"]["step"], 8) << bytes;
    EXPECT_EQ(result["steps"], 11);
    EXPECT_THAT(result["warnings"].dump(), HasSubstr("cut short"));
  }
  for (const std::string& bytes : torn(sound_trace())) {
    const Outcome run = check_file(bytes);
    EXPECT_EQ(run.exit_code, 2);
    EXPECT_THAT(run.err, HasSubstr("it held for the 11 steps before that, up to line 16"));
  }
}

TEST(OrdinaryFiles, ALineIsTornWhereverItIsCut) {
  const std::string last = R"({"op":"fail", "node":10,"x":[-1.5e3,true,null,{"é":"\u00e9\""}]})";
  for (std::size_t length = 1; length < last.size(); ++length) {
    auto reader = TraceReader::open(
        RecordStream(LineReader::of_bytes("t", sound_trace() + last.substr(0, length))));
    EXPECT_TRUE(absl::IsDataLoss(TraceChecker::create(*reader)->take_steps(*reader))) << length;
  }
}

TEST(OrdinaryFiles, UnknownFieldsAreNamed) {
  const std::string start = sound_trace().substr(0, sound_trace().find(R"({"op":"join")"));
  const auto warnings_with = [&](const Replacements& pairs) {
    return check_file(absl::StrReplaceAll(start, pairs), "--json").json()["warnings"];
  };
  EXPECT_THAT(warnings_with({{"prdc", "pred"}}),
              testing::ElementsAre("the unknown field 'pred' was ignored on line 2 and 3 more; did "
                                   "you mean \"prdc\"?"));
  EXPECT_THAT(warnings_with({{"\"r\":2", R"("r":2,"strat":"single")"}}).dump(), HasSubstr("start"));
  EXPECT_THAT(warnings_with({{"}", R"(,"time":1})"}}), testing::IsEmpty());
  EXPECT_THAT(check_file(absl::StrReplaceAll(start, {{"succ", "successors"}})).err,
              HasSubstr("\"succ\" is missing; write that for 'successors'"));
}

// In 16 bits. The padding of step 8 is 0x0abd, and the trace has 0x0abe.
std::string hex_trace(const std::string& prefix, const std::vector<std::string>& ids) {
  Replacements pairs = {{"\"bits\":6", "\"bits\":16"}};
  const std::array decimal = {"10", "12", "20", "25", "30", "40"};
  for (std::size_t i = 0; i < decimal.size(); ++i)
    pairs.emplace_back(absl::StrCat("\"", decimal.at(i), "\""), '"' + prefix + ids.at(i) + '"');
  return absl::StrReplaceAll(faulty_trace(), pairs);
}

TEST(OrdinaryFiles, HexComesBackAsItWentIn) {
  const std::vector<std::string> padded = {"0abc", "0abe", "2000", "25f0", "3c00", "d000"};
  EXPECT_THAT(check_file(hex_trace("", padded)).out,
              HasSubstr("at 3c00 is not the paper's step\n"
                        "  expected prdc 25f0, succ [0abc, 0abd]\n"
                        "  actual   prdc 25f0, succ [0abc, 0abe]\n"
                        "                                     ^ the 2nd successor\n"
                        "  at that instant its peer d000 was dead\n"));
  EXPECT_THAT(check_file(hex_trace("0x", {"ABC", "ABE", "2000", "25F0", "3C00", "D000"})).out,
              HasSubstr("  0xABC: prdc 0x3C00, succ [0x2000, 0x25F0]\n"));
  EXPECT_THAT(check_file(R"({"format":"chord-trace","version":1,"bits":8,"r":1}
      {"op":"init","node":"0","prdc":"0xa0","succ":["0xa0"]})")
                  .out,
              HasSubstr("succ [0xa0]"));
  const nlohmann::json result = check_file(hex_trace("0x", padded), "--json").json();
  EXPECT_EQ(result["members"][0]["node"], "2748");
  EXPECT_THAT(result["cause"]["message"], HasSubstr("succ [2748, 2749]"));
}

TEST(OrdinaryFiles, BareHexThatBeginsLikeDecimalMustBeDeclared) {
  const std::string trace = hex_trace("", {"0199", "019b", "2000", "25f0", "3c00", "d000"});
  EXPECT_THAT(check_file(trace).err, HasSubstr("--ids hex"));
  const Outcome run = check_file(trace, "--ids hex");
  EXPECT_THAT(run.out, HasSubstr("expected prdc 25f0, succ [0199, 019a]"));
  EXPECT_EQ(check_file(absl::StrReplaceAll(trace, {{"\"r\":2", R"("r":2,"ids":"hex")"}})).out,
            run.out);
  EXPECT_THAT(check_file(trace, "--ids octal").err, HasSubstr("neither hex nor decimal"));
}

TEST(OrdinaryFiles, CountsAreNotRespeltAsIdentifiers) {
  IdNotation notation(8, {});
  WideId id;
  ASSERT_TRUE(notation.read("0x0a", true, id));
  EXPECT_EQ(respell_identifiers("1 principal, 12 needed; 2 rings: 10 and 20 skips 11 and 30 more; "
                                "the 12th successor of 12 is none",
                                notation),
            "1 principal, 12 needed; 2 rings: 0x0a and 0x14 skips 0x0b and 30 more; "
            "the 12th successor of 0x0c is none");
  EXPECT_THAT(retell("\nexpected prdc 1, succ [2, 3]\nactual   prdc none, succ [2]", notation),
              testing::EndsWith("actual   prdc none, succ [0x02]\n"
                                "              ^^^^            ^ the predecessor, the 2nd "
                                "successor is missing"));
}

TEST(OrdinaryFiles, ASnapshotSaysWhatIsWrongWithIt) {
  const auto snapshot = [](const std::vector<std::array<int, 5>>& members) {
    std::string text = R"({"format":"chord-trace","version":1,"bits":6,"r":3})";
    for (const auto& [node, prdc, first, second, third] : members) {
      absl::StrAppend(&text, "\n{\"op\":\"init\",\"node\":", node, ",\"prdc\":", prdc,
                      ",\"succ\":[", first, ",", second, ",", third, "]}");
    }
    return check_file(text).out;
  };
  EXPECT_THAT(snapshot({{1, 3, 3, 1, 3}, {3, 1, 1, 3, 1}, {2, 4, 4, 2, 4}, {4, 2, 2, 4, 2}}),
              HasSubstr("there are 2 rings: 1 and 2 cannot reach each other"));
  EXPECT_THAT(
      snapshot(
          {{1, 8, 2, 4, 6}, {2, 1, 4, 5, 8}, {4, 2, 6, 8, 1}, {6, 4, 8, 1, 2}, {8, 6, 1, 2, 4}}),
      HasSubstr("\n  Ideal: the 2nd successor of 2 is 5, and should be 6\n  1: prdc"));
}

// "start", and a log of each node's steps, last first. Step k has the time `time_of(k)`.
void write_logs(const Sandbox& box, const std::string& trace, std::string (*time_of)(int)) {
  std::map<std::string, std::string> files;
  int step = 0;
  for (const nlohmann::json& line : json_lines(trace)) {
    if (line.value("op", "init") == "init") {
      files["start"] += line.dump() + "\n";
    } else {
      files["log-" + line["node"].get<std::string>()].insert(
          0, "{\"time\":" + time_of(++step) + "," + line.dump().substr(1) + "\n");
    }
  }
  for (const auto& [name, bytes] : files) box.write(name, bytes);
}

TEST(OrdinaryFiles, SeveralFilesAreMergedByTime) {
  const nlohmann::json expected = faulty_result();
  for (const auto time_of : std::initializer_list<std::string (*)(int)>{
           [](int k) { return absl::StrCat(k); },
           [](int k) { return absl::StrCat(1'700'000'000'000'000'000 + k); },
           [](int k) { return absl::StrCat("1700000000.0000000", 10 + k); },
           [](int k) { return absl::StrCat("\"2024-05-01T12:00:", 10 + k, ".5Z\""); }}) {
    const Sandbox box;
    write_logs(box, faulty_trace(), time_of);
    const Outcome run = box.chord("check log-* start --json");
    EXPECT_EQ(without_place(run), expected) << time_of(1);
    EXPECT_EQ(run.json()["cause"]["file"], "log-30");
    EXPECT_EQ(run.json()["cause"]["line"], 3);
  }
}

TEST(OrdinaryFiles, MergingGuessesNothing) {
  const Sandbox box;
  write_logs(box, sound_trace(), [](int k) { return absl::StrCat(k); });
  const auto error_with = [&](const std::string& extra) {
    box.write("extra", extra);
    return box.chord("check start log-* extra").err;
  };
  EXPECT_EQ(error_with(json_lines(sound_trace()).front().dump()), "");
  EXPECT_THAT(error_with(R"({"format":"chord-trace","version":1,"bits":7,"r":2})"),
              HasSubstr("extra, line 1: this header differs from that of start"));
  EXPECT_THAT(error_with(R"({"op":"fail","node":10})"), HasSubstr("\"time\" is missing"));
  EXPECT_THAT(error_with(R"({"op":"fail","node":10,"time":"noon"})"), HasSubstr("'noon'"));
  EXPECT_THAT(box.chord("check start log-* ./start").err, HasSubstr("named twice"));
  EXPECT_THAT(box.shell("cat start log-* | chord check -").out, HasSubstr("\"time\" goes back"));
  // Without the failure of 40, the steps after it would be blamed.
  box.write("log-40", "{\"time\":7,\"op\":\"fa");
  const Outcome torn = box.chord("check start log-*");
  EXPECT_EQ(torn.exit_code, 2);
  EXPECT_THAT(torn.err, HasSubstr("log-40, line 1: the file is cut short"));
}

TEST(OrdinaryFiles, AFileOfAnotherKindIsAnsweredWithWhatToType) {
  const Sandbox box;
  box.write("my trace", sound_trace());
  box.write("scenario", read_file(source_path("docs/examples/join.txt")));
  ASSERT_EQ(box.shell("mkdir logs; cp -r '" + source_path("tests/samples/sweep-v1") + "' sweep")
                .exit_code,
            0);
  const Replacements cases = {
      {"check scenario", "`chord run scenario`"},
      {"check sweep", "`chord report sweep -o sweep.html`"},
      {"check sweep/sweep.json", "`chord report sweep/. -o sweep.html`"},
      {"check sweep/runs/2/seed-1", "`chord replay sweep/runs/2/seed-1/recording`"},
      {"check - <sweep/runs/2/seed-1/recording", "`chord replay -`"},
      {"replay scenario", "`chord run scenario`"},
      {"check logs", "`chord check logs/*`"}};
  for (const auto& [arguments, advice] : cases) {
    const Outcome run = box.chord(arguments);
    EXPECT_EQ(run.exit_code, 2);
    EXPECT_THAT(run.err, HasSubstr(advice));
  }
  EXPECT_THAT(box.chord("run 'my trace'").err, HasSubstr("chord check 'my trace'"));
}

TEST(OrdinaryFiles, PunctuationInAScenarioOnlySeparates) {
  const Sandbox box;
  const auto run = [&](const std::string& text) {
    box.write("s", text);
    return box.chord("run s");
  };
  const Outcome clean =
      run("bits 6\nsucc-list 2\nring 10 20 30\nnode 5 prdc 30 succ 10 20\nexpect 10 succ 20 30");
  EXPECT_EQ(clean.exit_code, 0);
  EXPECT_EQ(run("bits: 6\nsucc_list = 2\nring {10,20, 30}\nnode 5: prdc 30, succ [10, 20]\n"
                "expect 10 succ (20, \"30\");")
                .out,
            clean.out);
  EXPECT_THAT(run("ring 1,000 2,000").err, HasSubstr("'1,000' could be one number or two"));
}

}  // namespace
}  // namespace chord::test
