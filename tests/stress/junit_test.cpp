#include "core/junit.h"

#include <gmock/gmock.h>

#include "support/program.h"

namespace chord::test {
namespace {

TEST(JUnit, ASuiteOfOneTestHasItsTime) {
  EXPECT_THAT(
      junit_of("s", {"t", "held", "", "", 1.25}),
      testing::HasSubstr(R"(<testsuite name="s" tests="1" failures="0" errors="0" time="1.250">)"));
}

TEST(JUnit, ASweepsSuiteHasTheTimeOfAllItsRuns) {
  const Sandbox box;
  const std::string sweep = "chord sweep --nodes 6 --steps 100 --seeds 2 --out s";
  const Outcome run =
      box.shell(sweep + R"( && sed -i -E 's/"seconds":[-+.e0-9]+/"seconds":1.5/g' s/*.jsonl && )" +
                sweep + " --junit s.xml");
  ASSERT_EQ(run.exit_code, 0) << run.err;
  EXPECT_THAT(box.read("s.xml"), testing::ContainsRegex(R"(<testsuite [^>]* time="3\.000">)"));
}

}  // namespace
}  // namespace chord::test
