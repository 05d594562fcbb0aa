// What a page says about a fault: whom it blames, and in which words.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "spec/paper/properties.h"
#include "support/browser.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

// "50: 50[0]" for node 50 and its successor, "[-1]" for a predecessor, "10?20" for a query.
std::string culprit_on_page(const Sandbox& sandbox, const std::string& arguments) {
  const Outcome outcome = sandbox.chord("report -o a.html " + arguments);
  if (outcome.exit_code != 0) return outcome.err;
  const nlohmann::json data = embedded_data(sandbox.read("a.html"));
  const auto id = [&](std::size_t rank) { return data["ids"][rank].get<std::string>(); };
  std::string text;
  for (const nlohmann::json& frame : data["frames"]) {
    if (!frame.contains("culprits")) continue;
    const nlohmann::json& culprits = frame["culprits"];
    text += (culprits["node"].is_null() ? "" : id(culprits["node"])) + ":";
    for (const auto& pointer : culprits["pointers"])
      text += " " + id(pointer[0]) + "[" + pointer[1].dump() + "]";
    for (const auto& wait : culprits["waits"]) text += " " + id(wait[0]) + "?" + id(wait[1]);
  }
  return text;
}

TEST(ReportCause, BlamesOnlyTheCulpritOfEachFlaw) {
  const Sandbox sandbox;
  const std::vector<std::array<std::string, 3>> cases = {
      {"stale-lookup", "join-unchecked", "50: 50[0]"},
      {"dead-successor", "pad-last", "10: 10[1]"},
      {"dead-successor", "adopt-unchecked", ": 10[0]"},
      {"undefined-state", "answer-undefined", "20: 20[1]"},
      {"obsolete-pointer", "joiner-silent", "20: 10?20"},
      {"circular-wait", "hold-all", ": 10?20 20?30 30?10"},
      {"cut-off", "correct", "100: 100?200"},
      {"no-principals", "correct", "45: 45[0]"},
      {"original/disorder", "original", "60:"},
      {"original/two-rings", "original", "50:"},
      {"original/no-ring", "original", "10: 10[0]"},
      {"original/lost-joiner", "original", "20: 20[0]"},
      {"join", "correct", ""}};
  for (const auto& [example, protocol, culprit] : cases) {
    const std::string path = source_path("docs/examples/" + example + ".txt");
    EXPECT_EQ(culprit_on_page(
                  sandbox, std::string("'").append(path).append("' --protocol ").append(protocol)),
              culprit)
        << example;
  }
}

TEST(ReportCause, BlamesAFailureAnExpectationOrAStartState) {
  const Sandbox sandbox;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"ring 10 20 30 40 50\nfail 20\nfail 30", "30:"},
      {"ring 10 20 30 40\nexpect 10 succ 20 40", "10: 10[1]"},
      {"ring 10 20 30 40\nexpect 10 prdc 30", "10: 10[-1]"},
      {"ring 10 20 30 40\nfail 20\nexpect ideal", ": 10[0]"},
      {"ring 10 20 30 40\nnode 5 prdc 40 succ 6 7", "5: 5[0] 5[1]"},
      {"ring 10 20 30 40\nnode 15 prdc 35 succ 25 35\nnode 25 prdc 15 succ 35 15\n"
       "node 35 prdc 25 succ 15 25",
       ": 15[0] 25[0] 35[0]"}};
  for (const auto& [commands, culprit] : cases) {
    sandbox.write("scenario", "succ-list 2\n" + commands + "\n");
    EXPECT_EQ(culprit_on_page(sandbox, "scenario"), culprit) << commands;
  }
}

TEST(ReportCause, OneArrowAndOnePropertyAreRedAndEveryNameIsDefined) {
  const Sandbox sandbox;
  sandbox.write("scenario", read_file(source_path("docs/examples/stale-lookup.txt")));
  ASSERT_EQ(sandbox.chord("report scenario --protocol join-unchecked -o a.html").exit_code, 0);
  const auto seen = probe_page(sandbox, "a.html", R"(
    const red = getComputedStyle(document.querySelector(".badge")).backgroundColor;
    const inRed = (selector, style) => [...document.querySelectorAll(selector)]
      .filter((element) => getComputedStyle(element)[style] === red).length;
    return {red: [inRed(".ring *", "stroke"), inRed(".id", "color"), inRed(".properties li", "color")],
            quiet: texts(".ring .consequence").length, terms: texts(".fault dfn"),
            definition: texts(".definition")[0], properties: texts(".properties li")};)");
  EXPECT_EQ(seen["red"], nlohmann::json({1, 1, 1}));
  EXPECT_EQ(seen["quiet"], 4);
  EXPECT_EQ(seen["terms"], nlohmann::json::array({"principal", "ESL"}));
  EXPECT_EQ(seen["definition"],
            "SufficientPrincipals requires that at least r + 1 members are principals.");
  EXPECT_EQ(seen["properties"][2], "✓NoDuplicates no ESL names a node twice");
  const auto defined = embedded_data(sandbox.read("a.html"))["definitions"]["properties"];
  for (const std::string_view name : kPropertyNames) EXPECT_TRUE(defined.contains(name)) << name;
}

TEST(ReportCause, ADeadlockIsItsCycleAndTheMessagesThatLedToIt) {
  const Sandbox sandbox;
  // 5 waits for the cycle, and is not on it.
  sandbox.write("scenario",
                "protocol hold-all\nsucc-list 2\nring 10 20 30\njoin 5 via 30\n"
                "begin step 5\nbegin step 10\nbegin step 20\nbegin step 30\n"
                "deliver 5\ndeliver 10\ndeliver 20\ndeliver 30\n");
  EXPECT_EQ(culprit_on_page(sandbox, "scenario"), ": 10?20 20?30 30?10");
  const auto seen = probe_page(sandbox, "a.html", R"(
    return {title: texts(".step")[0], arrows: texts(".ring .wait").length,
            messages: texts(".messages li"), ticks: texts(".card > div > .properties .holds")};)");
  EXPECT_EQ(seen["title"], "Deadlocked after step 1");
  EXPECT_EQ(seen["arrows"], 3);
  ASSERT_EQ(seen["messages"].size(), 6);
  EXPECT_EQ(seen["messages"][0], "10 queries 20 and waits for the answer line 6");
  EXPECT_EQ(seen["messages"][5],
            "10 holds the query of 30 until its own is answered, which closes the cycle line 12");
  EXPECT_TRUE(seen["ticks"].empty());
}

TEST(ReportCause, LongIdentifiersGetShortLabelsThatDifferAndKeepTheirOrder) {
  const Sandbox sandbox;
  sandbox.write("scenario",
                "succ-list 2\nring 7 8770300000000000006 14057000000000000090 "
                "14057000000000000091\nexpect 7 prdc none\n");
  ASSERT_EQ(sandbox.chord("report scenario -o a.html").exit_code, 0);
  const auto seen = probe_page(sandbox, "a.html", R"(
    const crowd = [...Array(3000).keys()].flatMap((i) => [0n, 1n].map((j) => BigInt(i) ** 12n * 2n + j));
    const sorts = (radix) => [...labelsOf(crowd.map((id) => id.toString(radix))).values()]
      .every((label, i, labels) => i === 0 || labels[i - 1] < label);
    return {labels: [...document.querySelectorAll(".ring .label")].map((e) => e.firstChild.data),
            hover: texts(".ring .label title"), table: texts(".whole-id"), told: texts(".fault pre")[0],
            hex: [...labelsOf(["0xb3371f09d3", "0x90d9e78d556"]).values()], sorts: [sorts(10), sorts(16)]};)");
  EXPECT_EQ(seen["labels"], nlohmann::json({"0000…", "0877…", "1405…90", "1405…91"}));
  EXPECT_EQ(seen["table"], nlohmann::json({"7", "8770300000000000006", "14057000000000000090",
                                           "14057000000000000091"}));
  EXPECT_EQ(seen["hover"], seen["table"]);
  EXPECT_THAT(seen["told"].get<std::string>(), HasSubstr("7 has the predecessor 1405…91"));
  EXPECT_EQ(seen["hex"], nlohmann::json::array({"0x0b33…", "0x90d9…"}));
  EXPECT_EQ(seen["sorts"], nlohmann::json({true, true}));
}

}  // namespace
}  // namespace chord::test
