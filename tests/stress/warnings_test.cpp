// A run that could not have seen a fault says so.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/program.h"

namespace chord::test {
namespace {

TEST(Warnings, APassThatIsNoneSaysWhyAndWhatToChange) {
  const Sandbox box;
  box.write("empty", "ring 1 2 3 4\n");
  const std::string stress = "stress --scheduler random --seed 1 --nodes 16 --steps 3000 ";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {stress + "--protocol pad-last --succ-list 1 --bits 4 --churn 1", "Use --succ-list 2"},
      {stress + "--nodes 4 --bits 2 --churn 1", "Raise --bits"},
      {stress + "--churn 0", "--churn is 0"},
      {stress + "--steps 0", "Raise --churn, --duration or --steps"},
      {stress + "--check off", "--check on"},
      {stress + "--loss 1e-12", "--loss never happened"},
      {stress + "--partition 1e-12:1s", "--partition never happened"},
      {"explore --protocol pad-last --ids 3", "Use --ids 4"},
      {"explore --changes 1", "No node failed"},
      {"explore --protocol hold-all", "--messages"},
      {"explore --protocol shared-read", "tsan"},
      {"run empty", "No node took a step"},
  };
  for (const auto& [command, advice] : cases) {
    const Outcome run = box.chord(command + " --json");
    EXPECT_EQ(run.exit_code, 0) << command;
    EXPECT_THAT(run.json()["warnings"].dump(), testing::HasSubstr(advice)) << command;
    EXPECT_THAT(box.chord(command).out, testing::ContainsRegex("HELD[^\n]*\n  warning: "));
  }
}

TEST(Warnings, ARaceNeedsTheSanitizer) {
  const auto result =
      Sandbox().chord("stress --protocol shared-read --nodes 30 --steps 9000 --json").json();
  EXPECT_EQ(result["verdict"], kUnderThreadSanitizer ? "violated" : "held");
  EXPECT_EQ(result["warnings"].dump().find("tsan") == std::string::npos, kUnderThreadSanitizer);
}

TEST(Warnings, AnOrdinaryRunHasNone) {
  for (const char* command : {"stress --nodes 30 --steps 9000 --churn 0.1", "explore", "protocols"})
    EXPECT_EQ(Sandbox().chord(command + std::string(" --json")).json()["warnings"].dump(), "[]")
        << command;
}

}  // namespace
}  // namespace chord::test
