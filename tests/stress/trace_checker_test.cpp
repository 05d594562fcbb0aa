#include "check/trace_checker.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <gmock/gmock.h>

#include "check/trace_line.h"
#include "support/program.h"
#include "support/property.h"

namespace chord::test {
namespace {

absl::StatusOr<TraceChecker> judge_bytes(const std::string& bytes,
                                         const std::optional<std::string>& protocol = {}) {
  absl::StatusOr<TraceReader> reader =
      TraceReader::open(RecordStream(LineReader::of_bytes("t", bytes)));
  if (!reader.ok()) return reader.status();
  absl::StatusOr<TraceChecker> checker = TraceChecker::create(*reader, protocol);
  if (!checker.ok()) return checker;
  if (absl::Status status = checker->take_steps(*reader); !status.ok()) return status;
  return checker;
}

// The sample's lines by number, from 1.
std::string sample_lines(std::initializer_list<std::size_t> numbers) {
  const std::vector<std::string> lines =
      absl::StrSplit(read_file(source_path("tests/samples/trace-v1.jsonl")), '\n');
  std::string text;
  for (const std::size_t number : numbers) text += lines.at(number - 1) + "\n";
  return text;
}

// The ideal ring 10, 20, 30, 40 on five lines.
std::string sample_start() { return sample_lines({1, 2, 3, 4, 5}); }

std::string step_line(const std::string& op, int node, int peer, int prdc, const std::string& succ,
                      const std::string& more = "") {
  return absl::StrCat(R"({"op":")", op, R"(","node":)", node, R"(,"peer":)", peer, R"(,"prdc":)",
                      prdc, R"(,"succ":[)", succ, "]", more, "}\n");
}

TEST(TraceChecker, NamesEachKindOfWrongStepAtItsLine) {
  const std::string successor = "stabilize-from-successor";
  const std::string predecessor = "stabilize-from-predecessor";
  const std::vector<std::array<std::string, 3>> cases = {
      {step_line("join", 25, 20, 20, "30,10"), "Refinement", "expected prdc 20, succ [30, 40]"},
      {step_line("join", 25, 10, 10, "20,30"), "Refinement", "does not lie between"},
      {step_line("join", 20, 10, 10, "20,30"), "Refinement", "a member already"},
      {step_line("join", 25, 21, 21, "30,40"), "Refinement", "newPrdc is not a member"},
      {step_line(successor, 10, 20, 40, "20"), "Refinement", "actual   prdc 40, succ [20]"},
      {step_line(successor, 10, 20, 40, "20,30,40"), "Refinement", "succ [20, 30, 40]"},
      {step_line(successor, 10, 30, 40, "30,40"), "Refinement", "not the head"},
      {step_line(predecessor, 10, 20, 40, "20,30"), "Refinement", "no stabilize-from-successor"},
      {step_line("rectify", 20, 10, 30, "30,40"), "Refinement", "expected prdc 10"},
      {step_line("rectify", 20, 40, 10, "30,40"), "Refinement", "no notification"},
      {step_line("flush", 20, 10, 10, "30,40"), "Refinement", "only original Chord"},
      {R"({"op":"fail","node":11})", "Refinement", "not a member"},
      {step_line(successor, 10, 20, 40, "30,31", R"(,"timeout":"ignored")"), "Refinement",
       "ignored a query"},
      {step_line(successor, 10, 20, 40, "30,31", R"(,"timeout":"presumed")"), "FalseSuspicion",
       "presumed the live node 20"},
  };
  for (const auto& [line, property, message] : cases) {
    const Fault fault = judge_bytes(sample_start() + line).value().fault().value_or(Fault{});
    EXPECT_EQ(fault.property, property) << line;
    EXPECT_EQ(fault.step, 1U) << line;
    EXPECT_EQ(fault.line, 6U) << line;
    EXPECT_THAT(fault.message, testing::HasSubstr(message));
  }
}

TEST(TraceChecker, AShortListIsCopiedWithOrWithoutItsLastEntry) {
  const std::string start = sample_lines({1, 2, 4, 5}) + step_line("init", 20, 0, 10, "30");
  const auto cause = [&](const std::string& succ) {
    return judge_bytes(start + step_line("stabilize-from-successor", 10, 20, 40, succ))
        .value()
        .fault()
        .value_or(Fault{})
        .property;
  };
  EXPECT_EQ(cause("20"), "");
  EXPECT_EQ(cause("20,30"), "");
  EXPECT_EQ(cause("20,40"), "Refinement");
  EXPECT_EQ(cause("20,30,30"), "Refinement");
}

TEST(TraceChecker, NoVariantMayLengthenAList) {
  const std::string trace = sample_start() + step_line("join", 25, 20, 20, "30,40,10");
  EXPECT_THAT(judge_bytes(trace, "join-unchecked").value().fault().value().message,
              testing::HasSubstr("more than r entries"));
}

TEST(TraceChecker, StepsThatChangeNothingMayBeLeftOut) {
  // The sample's lines 7, 9 and 15 are missing; the last rectify uses the notification from 15.
  const TraceChecker sparse =
      judge_bytes(sample_start() + sample_lines({6, 8, 10, 11, 12, 13, 14}) +
                  step_line("stabilize-from-successor", 30, 10, 25, "10,20") +
                  sample_lines({16, 17}))
          .value();
  EXPECT_FALSE(sparse.fault());
  EXPECT_EQ(sparse.steps(), 10U);
  EXPECT_EQ(sparse.implied_steps(), 3U);
}

TEST(TraceChecker, BothStepsOfAStabilizeMayBeLeftOut) {
  // 30 would find the dead 40 as newSucc, and keep 10.
  const std::string start = sample_lines({1, 2}) + step_line("init", 20, 0, 10, "30,10") +
                            step_line("init", 30, 0, 20, "10,20");
  const TraceChecker checker =
      judge_bytes(start + step_line("rectify", 10, 30, 30, "20,30")).value();
  EXPECT_FALSE(checker.fault());
  EXPECT_EQ(checker.implied_steps(), 2U);
}

TEST(TraceChecker, StepsThatChangeSomethingMayNotBeLeftOut) {
  const std::vector<std::pair<std::string, std::uint64_t>> cases = {
      // The newSucc 25 is live, so the step to it would change 20's list.
      {sample_lines({6, 8, 9, 9}), 4},
      // Nothing has told 30 of 25, so 20 cannot find it.
      {sample_lines({6, 10}), 2},
      // 30 has yet to drop the dead 40.
      {sample_lines({6, 8, 10, 12, 16}), 5},
      // A dead node can no longer stabilize.
      {sample_lines({12}) + step_line("rectify", 10, 40, 40, "20,30"), 2},
  };
  for (const auto& [steps, last] : cases) {
    const Fault fault = judge_bytes(sample_start() + steps).value().fault().value_or(Fault{});
    EXPECT_EQ(fault.step, last) << steps;
    EXPECT_EQ(fault.line, last + 5) << steps;
  }
}

TEST(TraceChecker, LostNotificationsOfDeadSendersAreForgottenWithoutFalseBlame) {
  const Id gap = Id{1} << 20U;
  const std::vector<Id> succ = {gap};
  Checker<Id> checker({.r = 1}, {{0, {gap, {gap}}}, {gap, {0, {0}}}}, Coverage::kEveryStep);
  for (Id id = 1; id <= Notifications<Id>::kPairsKept + 1; ++id) {
    checker.take({Op::kJoin, id, 0, 0, succ});
    checker.take({Op::kStabilizeFromSuccessor, id, gap, 0, succ});
    EXPECT_FALSE(checker.has_notification(gap - 1, gap));
    checker.take({Op::kFail, id});
  }
  EXPECT_FALSE(checker.fault());
  EXPECT_TRUE(checker.has_notification(1, gap));
  EXPECT_TRUE(checker.has_notification(gap - 1, gap));
  EXPECT_FALSE(checker.has_notification(1, 0));
}

TEST(TraceChecker, AfterAFaultNoStepWalksTheRing) {
  constexpr int kMembers = 2000;
  // Everyone lists only node 1, which comes and goes while half the others fail.
  std::string trace = R"({"format":"chord-trace","version":1,"bits":16,"r":2})"
                      "\n";
  for (int node = 1; node <= kMembers; ++node) trace += step_line("init", node, 1, 1, "1,1");
  for (int node = 2; node <= kMembers; node += 2) {
    trace += step_line("fail", node, 1, 1, "") + step_line("fail", 1, 1, 1, "") +
             step_line("join", 1, 3, 3, "1,1") + step_line("rectify", 3, 1, node, "5,3");
  }
  const absl::StatusOr<TraceChecker> checker = judge_bytes(trace);
  ASSERT_EQ(checker.status(), absl::OkStatus());
  EXPECT_EQ(checker->fault().value_or(Fault{}).line, 1 + kMembers);
  const RingState<WideId>& last = checker->checker().network();
  EXPECT_EQ(last.size(), kMembers / 2);
  EXPECT_EQ(last.view(WideId{{0, 0, 0, 3}}).prdc, (WideId{{0, 0, 0, kMembers}}));
  EXPECT_LE(last.visits(), kMembers);
}

TEST(TraceReader, RefusesBadInputWithItsLineAndCause) {
  const std::string header = sample_lines({1});
  const std::string start = sample_start();
  const std::string fail = start + R"({"op":"fail","node":)";
  const std::string format = R"({"format":"chord-trace",)";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "line 1: no header"},
      {sample_lines({2}), "line 1: no header"},
      {R"({"format":"other"})", "'other' is not chord-trace"},
      {format + R"("version":2})", "'2' is not supported"},
      {format + R"("version":1,"r":2})", R"("bits" is missing)"},
      {format + R"("version":1,"bits":257,"r":2})", "from 1 to 256"},
      {format + R"("version":1,"bits":6,"r":257})", "from 1 to 256"},
      {format + R"("version":1,"bits":6,"r":2.5})", "'2.5' is not a whole number"},
      {format + R"("version":1,"bits":6,"r":3,"variant":"original"})" + "\n" + sample_lines({2}),
       "line 1: the protocol original has two"},
      {header, "line 1: no init line"},
      {sample_lines({1, 6}), "line 2: no init line"},
      {sample_lines({1, 2, 2}), "line 3: node 10 has an init already, on line 2"},
      {header + R"({"op":"init","node":1,"succ":[2,3,4]})", "has 3 entries"},
      {header + R"({"op":"init","node":1,"succ":2})", "not a list"},
      {header + R"({"op":"init","node":1,"succ":[[2]]})", "not an identifier"},
      {start + sample_lines({6, 2}), "line 7: an init after a step"},
      {start + header, "line 6: a second header"},
      {start + R"({"op":"leave","node":10})", "'leave' is unknown"},
      {start + R"({"op":"join","node":25,"peer":20,"succ":[]})", R"("prdc" is missing)"},
      {start + step_line("join", 25, 20, 20, "", R"(,"timeout":1)"), "neither ignored"},
      {start + step_line("join", 25, 20, 20, "30,40", R"(,"timeout":"ignored")"), "is no step"},
      {start + "[]", "line 6: each line must be one JSON object"},
      {fail + "10", "line 6: the file is cut short"},
      {fail + "10\n" + sample_lines({6}), "line 6: the line ends before"},
      {fail + "10}}", "line 6: not valid JSON"},
      {fail + R"(10,"node":20})", "given twice"},
      {fail + "64}", "'64' does not fit"},
      {fail + std::string(100, '9') + "}", "does not fit"},
      {fail + "1e1}", "'1e1' is not an identifier"},
      {fail + "10.0}", "'10.0' is not an identifier"},
      {fail + "-0}", "'-0' is not an identifier"},
      {fail + "-10}", "'-10' is not an identifier"},
      {fail + "null}", "not an identifier"},
      {fail + R"("0x"})", "not an identifier"},
      {fail + R"("1e"})", "not an identifier"},
      {fail + R"(""})", "not an identifier"},
      {fail + R"(10,"x":)" + std::string(500'000, '['), "line 6: the JSON is nested deeper"},
      {fail + "11}\n{x", "line 7: "},
  };
  for (const auto& [bytes, cause] : cases) {
    EXPECT_THAT(std::string(judge_bytes(bytes).status().message()),
                testing::AllOf(testing::StartsWith("t, line "), testing::HasSubstr(cause)));
  }
}

TEST(TraceReader, ALineWithAnOpenBracketIsNotCompletedByTheOneBefore) {
  for (const char* before : {R"({"succ":[12,3]})", R"({"succ":[12]})", R"({"op":"abcd,"})"}) {
    TraceLine line;
    ASSERT_TRUE(line.parse(before).ok());
    EXPECT_FALSE(line.parse(R"({"succ":[{})").ok()) << before;
  }
}

TEST(TraceReader, IdentifiersKeepEveryDigitUpTo256Bits) {
  const std::string most =
      "115792089237316195423570985008687907853269984665640564039457584007913129639935";
  const auto decimal_of = [](const std::string& text, int bits) {
    WideId id;
    return IdNotation(bits, {}).read(text, true, id) ? to_text(id) : "refused";
  };
  EXPECT_EQ(decimal_of(most, 256), most);
  EXPECT_EQ(decimal_of("0x000" + std::string(64, 'F'), 256), most);
  EXPECT_EQ(decimal_of(most, 255), "refused");
  EXPECT_EQ(decimal_of("0x1" + std::string(64, '0'), 256), "refused");
  for (std::size_t length = 1; length < most.size(); ++length) {
    for (const std::string& digits : {most.substr(0, length), "1" + std::string(length - 1, '0')})
      EXPECT_EQ(decimal_of(digits, 256), digits);
  }
  // Every byte in every place of a group of eight, and of the short group before it.
  for (int byte = 0; byte < 256; ++byte) {
    for (std::size_t place = 2; place < 13; ++place) {
      std::string text = "0x19aF0c7E345";
      text[place] = static_cast<char>(byte);
      ASSERT_EQ(decimal_of(text, 64),
                std::isxdigit(byte) ? std::to_string(std::stoull(text, nullptr, 16)) : "refused");
    }
  }
}

void mutate_trace(std::string& bytes) {
  const std::string alphabet = std::string("0123456789\"[]{},:-.ex \r\n\xff") + '\0';
  const std::size_t at = pick(bytes.size());
  switch (pick(8)) {
    case 0: bytes[at] = static_cast<char>(pick(256)); break;
    case 1: bytes.insert(at, 1, alphabet[pick(alphabet.size())]); break;
    case 2: bytes.erase(at + 1, pick(100)); break;
    case 3: bytes.insert(pick(bytes.size()), bytes.substr(at, pick(200))); break;
    // The rest keep the JSON whole, so that the checker meets odd states too.
    case 4:
      if (const std::size_t list = bytes.find('[', at); list != std::string::npos) {
        bytes.erase(list + 1, bytes.find(pick(2) == 0 ? ']' : ',', list) - list - 1);
        if (bytes[list + 1] == ',') bytes.erase(list + 1, 1);
      }
      break;
    default:
      if (const std::size_t digit = bytes.find_first_of("1234", at); digit != std::string::npos) {
        bytes[digit] = static_cast<char>('1' + pick(4));
      }
  }
}

TEST(TraceChecker, AMutatedTraceGetsAVerdictOrAnErrorWithItsLine) {
  const std::string sample = read_file(source_path("tests/samples/trace-v1.jsonl"));
  check_property(3000, [&] {
    std::string bytes = sample;
    for (std::size_t left = 1 + pick(4); left > 0; --left) mutate_trace(bytes);
    const auto checker = judge_bytes(bytes, pick(4) == 0 ? "original" : "correct");
    if (!checker.ok()) {
      RC_ASSERT(std::string(checker.status().message()).starts_with("t, line "));
      return;
    }
    RC_ASSERT(checker->checker().properties().evaluated > 0U);
    if (!checker->fault()) return;
    RC_ASSERT(checker->fault()->line > checker->fault()->step);
    RC_ASSERT(checker->fault()->message.find("bug in the checker") == std::string::npos);
  });
}

}  // namespace
}  // namespace chord::test
