#include <absl/strings/str_cat.h>
#include <gtest/gtest.h>

#include "support/program.h"

namespace chord::test {
namespace {

double cross_thread_share_of(const std::string& flags) {
  const auto run = Sandbox().chord("stress --json --steps 20000 " + flags).json();
  EXPECT_EQ(run["verdict"], "held") << flags;
  return run["cross_thread_share"];
}

TEST(Placement, ScatteredMakesMessagesCrossThreadsInASmallRing) {
  for (const char* churn : {"0", "0.01", "0.2"}) {
    for (int seed = 1; seed <= 4; ++seed) {
      const std::string flags = absl::StrCat("--placement scattered --threads 2 --nodes 8 --churn ",
                                             churn, " --seed ", seed);
      EXPECT_GE(cross_thread_share_of(flags), 0.4) << flags;
    }
  }
}

TEST(Placement, ScatteredIsTheDefaultAndCrossesFarMoreThanRing) {
  const std::string flags = "--threads 2 --nodes 1000 --seed 1";
  EXPECT_GE(cross_thread_share_of(flags), 0.4);
  const double by_arcs = cross_thread_share_of(flags + " --placement ring");
  EXPECT_GT(by_arcs, 0);
  EXPECT_LT(by_arcs, 0.1);
}

TEST(Placement, NothingCrossesOnOneThread) {
  EXPECT_EQ(cross_thread_share_of("--nodes 8 --seed 1 --threads 1"), 0);
  EXPECT_EQ(cross_thread_share_of("--nodes 8 --seed 1 --threads 2 --scheduler random"), 0);
}

}  // namespace
}  // namespace chord::test
