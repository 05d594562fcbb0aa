#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/program.h"

namespace chord::test {
namespace {

using ::testing::HasSubstr;

TEST(CommandLine, AFlagThatCanBeOnNeedsNoValue) {
  const Sandbox box;
  for (const char* flags : {"--keep-going --steps 100", "--steps 100 --keep-going"}) {
    const Outcome outcome =
        box.chord(std::string("sweep --json --out s --nodes 8 --seeds 1 ") + flags);
    EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
    EXPECT_EQ(box.shell("cat s/results-*").json()["parameters"]["keep-going"], "on");
  }
  EXPECT_EQ(box.chord("stress --nodes 8 --keep-going --steps 100").exit_code, 0);
}

TEST(CommandLine, NoFlagIsTakenForAnothersValue) {
  const Sandbox box;
  for (const auto& [typed, advice] : {std::pair{"stress --out --json", "type --out DIR"},
                                      {"stress --nodes --steps=100", "type --nodes N"},
                                      {"stress --steps", "type --steps N"},
                                      {"sweep --csv --seeds 2", "type --csv FILE"},
                                      {"report x -o --json", "type -o "}}) {
    const Outcome outcome = box.chord(typed);
    EXPECT_EQ(outcome.exit_code, 2) << typed;
    EXPECT_THAT(outcome.err, HasSubstr(advice)) << typed;
  }
}

TEST(CommandLine, HelpAndErrorsNameTheProgramThatWasRun) {
  const Sandbox box;
  const auto mine = [&](const std::string& arguments) {
    return box.shell("exec -a ./mine chord " + arguments);
  };
  EXPECT_THAT(mine("--help").out, HasSubstr("Examples:\n  ./mine hunt\n"));
  const std::string help = mine("sweep --help").out;
  EXPECT_THAT(help, HasSubstr("Usage: ./mine sweep [OPTIONS]\n"));
  EXPECT_THAT(help, HasSubstr("'./mine protocols'"));
  EXPECT_THAT(help, ::testing::Not(HasSubstr("chord ")));
  const std::string error = mine("stress --frobnicate").err;
  EXPECT_THAT(error, ::testing::StartsWith("./mine: "));
  EXPECT_THAT(error, HasSubstr("See './mine stress --help'"));
}

}  // namespace
}  // namespace chord::test
