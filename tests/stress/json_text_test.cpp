// JSON that is valid, though no library can convert it, in files and in a program's answers.
#include "formats/json_text.h"

#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>

#include "check/trace_line.h"
#include "common/random.h"
#include "support/program.h"
#include "user/answer.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

const std::vector<std::string> kUnconvertible = {R"("\ud83d")", R"("\ude00 \ud83dx")", "1e999",
                                                 "-1E+999", R"({"\ud83d":["\udc80",1e999]})"};

TEST(JsonText, AnErrorIsFoundAtItsFirstByte) {
  const std::vector<std::pair<std::string, std::size_t>> cases = {
      {"", 0},     {"[1,]", 3},     {"[1}", 2},       {"{1:2}", 1},      {"01", 1},
      {"1.e3", 2}, {"[nul]", 4},    {R"("\x")", 2},   {R"("\u12g")", 5}, {"\"\t\"", 1},
      {"{} x", 3}, {R"({"a"})", 4}, {R"({"a":tr)", 7}};
  for (const auto& [text, place] : cases) EXPECT_EQ(find_json_error(text), place) << text;
}

TEST(JsonText, ALineOfAFileMayHoldWhatCannotBeConverted) {
  TraceLine line;
  for (const std::string& value : kUnconvertible) {
    const std::string text = absl::StrCat(R"({"note":)", value, R"(,"\ud83d":1,"message":)", value,
                                          R"(,"node":"\u0037"})");
    ASSERT_EQ(line.parse(text), absl::OkStatus()) << text;
    EXPECT_EQ(line[TraceField::kNode].text, "7");
    EXPECT_THAT(line.unknown_fields(), testing::ElementsAre("note", R"(\ud83d)"));
    EXPECT_TRUE(absl::IsOutOfRange(line.parse(text.substr(0, text.size() - 1)))) << "cut short";
  }
  EXPECT_THAT(std::string(line.parse(R"({"note":"\ud83d\x"})").message()), HasSubstr("not valid"));
  EXPECT_THAT(std::string(line.parse("{\"note\":\"caf\xe9\"}").message()), HasSubstr("not UTF-8"));
}

TEST(JsonText, AnAnswerMayHoldWhatCannotBeConverted) {
  std::vector<std::string> values = kUnconvertible;
  values.push_back(std::string(100'000, '[') + std::string(100'000, ']'));
  for (const std::string& value : values) {
    const auto answer = hosts::parse_answer(
        absl::StrCat(R"({"note":)", value, R"(,"\ud83d":1,"send":[{"body":)", value,
                     R"( ,"to":"n\u0031"}],"done":[{"token":1,"value":"\udc80"}]})"));
    ASSERT_EQ(answer.status(), absl::OkStatus()) << value.substr(0, 50);
    EXPECT_EQ(answer->sends.at(0).body, value);
    EXPECT_EQ(answer->sends.at(0).to, "n1");
    EXPECT_EQ(answer->done.at(0).second, R"(\udc80)");
    EXPECT_THAT(answer->unknown_fields, testing::ElementsAre("note", R"(\ud83d)"));
  }
}

std::string with_slips(std::string text, Random& random) {
  constexpr std::string_view kBytes = "{}[]\":,\\ 01.-ntu";
  for (std::uint64_t slips = 1 + random.below(3U); slips > 0; --slips) {
    text.replace(random.below(text.size()), random.below(2U), random.below(2U),
                 kBytes[random.below(kBytes.size())]);
  }
  return text;
}

// No few slips make of this a value that nlohmann's parser cannot convert.
TEST(JsonText, EveryReaderAgreesWithAnotherParserOnWhatIsJson) {
  const std::string sound =
      R"({"a":"b","send":[{"to":"n\u0031","body":{"c":[-1.5,true,{}],"d":"\n"}},{"to":"n2","body":"e"}],)"
      R"("members":[{"node":10,"prdc":null,"succ":["2",null]}],"found":[{"token":10,"owner":"3"}],)"
      R"("lookups":false,"f":[[],null],"g":null})";
  Random random(1);
  TraceLine line;
  int valid = 0;
  for (int i = 0; i < 20'000; ++i) {
    const std::string text = with_slips(sound, random);
    const bool is_json = nlohmann::json::accept(text);
    valid += is_json ? 1 : 0;
    ASSERT_EQ(!find_json_error(text), is_json) << text;
    ASSERT_EQ(hosts::parse_answer(text).status().message().find("not JSON") == std::string::npos,
              is_json)
        << text;
    if (text.starts_with('{')) {
      ASSERT_EQ(line.parse(text).ok(), is_json) << text;
    }
  }
  EXPECT_GT(valid, 1000);
  EXPECT_LT(valid, 19'000);
}

}  // namespace
}  // namespace chord::test
