#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/program.h"

namespace chord::test {
namespace {

using ::testing::HasSubstr;

TEST(MachineLimits, ThreadsThatCannotBeHadAreExit2InEveryCommand) {
  if (kUnderThreadSanitizer || kUnderAddressSanitizer)
    GTEST_SKIP() << "a sanitizer cannot run under ulimit -v";
  const Sandbox box;
  const std::string sweep = "sweep --out s --nodes 8 --steps 100 --seeds 1";
  for (const std::string& command :
       {std::string("stress --nodes 300 --steps 100"), std::string("explore --ids 3"), sweep}) {
    const Outcome outcome = box.shell("ulimit -v 900000; chord " + command + " --threads 256");
    EXPECT_EQ(outcome.exit_code, 2) << command;
    EXPECT_THAT(outcome.err, HasSubstr("could not start 256 threads")) << command;
    EXPECT_THAT(outcome.err, HasSubstr("ulimit -v")) << command;
  }
  const std::string replay = "replay " + source_path("tests/samples/recording-v1");
  EXPECT_EQ(box.shell("ulimit -v 900000; chord " + replay + " --threads 256").exit_code, 1)
      << "a replay starts no thread";
  EXPECT_THAT(box.chord(sweep + " --threads 256").out, HasSubstr("complete: 1 of 1"));
}

TEST(MachineLimits, TheCheckOfMemoryCountsTheThreadsRecordings) {
  if (kUnderThreadSanitizer || kUnderAddressSanitizer)
    GTEST_SKIP() << "a sanitizer cannot run under ulimit -v";
  const auto complaint = [](const std::string& flags) {
    return Sandbox().shell("ulimit -v 1048576; chord stress --nodes 2000000 " + flags).err;
  };
  // 900 bytes a node and 16 MiB a thread, but no more for the threads than a quarter of it all.
  EXPECT_THAT(complaint("--threads 8 --record off"), HasSubstr("use at most 1193046"));
  EXPECT_THAT(complaint("--threads 8"), HasSubstr("8 threads; use at most 1043915"));
  EXPECT_THAT(complaint("--threads 256"), HasSubstr("use at most 894784"));
}

TEST(MachineLimits, ASweepInAnInteractiveSlurmStepSaysHowToDoItAll) {
  const Sandbox box;
  const auto warns = [&](const std::string& variables, const std::string& flags) {
    const Outcome outcome =
        box.shell("SLURM_STEP_NUM_TASKS=4 " + variables +
                  " chord sweep --out s --nodes 8 --steps 100 --seeds 4 --json " + flags);
    EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
    return outcome.json().at("warnings").dump().find("--shard 0/1") != std::string::npos;
  };
  EXPECT_FALSE(warns("SLURM_PROCID=0", "--shard 0/4"));
  EXPECT_TRUE(warns("SLURM_PROCID=0", ""));
  // Another rank has plainly been at work.
  EXPECT_FALSE(warns("SLURM_PROCID=1", ""));
  EXPECT_TRUE(warns("SLURM_PROCID=0 SLURM_PTY_PORT=1", ""));
  EXPECT_FALSE(warns("SLURM_PROCID=0 SLURM_PTY_PORT=1", "--shard 0/1"));
  EXPECT_FALSE(warns("SLURM_PROCID=0 SLURM_PTY_PORT=1", ""));
}

}  // namespace
}  // namespace chord::test
