#include "engine/core_use.h"

#include <gtest/gtest.h>

namespace chord::core_use_test {
namespace {

using Workers = std::vector<std::size_t>;

TEST(CriticalPath, IsWhatIsSerialAndTheSlowestWorkerOfEachEpoch) {
  CriticalPath path(2, 2);
  CoreUse use;
  path.add_work(Workers{0}, 300);
  path.add_work(Workers{1}, 100);
  path.add_serial(50, use);
  // A worker may rest and be woken within an epoch.
  path.add_work(Workers{0}, 150);
  path.add_work(Workers{1}, 100);
  path.add_work(Workers{1}, 100);
  path.add_serial(50, use);
  EXPECT_EQ(use.work_ns, 850);
  EXPECT_EQ(use.path_ns, 600);
  EXPECT_DOUBLE_EQ(use.parallelism(), 850.0 / 600);
}

TEST(CriticalPath, SharesAThreadsTimeAmongItsWorkersByTheirInputs) {
  CriticalPath path(3, 2);
  CoreUse use;
  path.add_inputs(0, 29);
  path.add_inputs(2, 9);
  path.add_work(Workers{0, 2}, 400);
  path.add_serial(0, use);
  EXPECT_EQ(use.work_ns, 400);
  EXPECT_EQ(use.path_ns, 300);
}

TEST(CriticalPath, LetsASampleStandForTheBriefEpochs) {
  CriticalPath path(2, 2);
  CoreUse use;
  int timed = 0;
  for (std::int64_t epoch = 1; epoch <= 610; ++epoch) {
    path.begin_epoch(epoch * 1000);
    timed += path.thread_cpu_ns() > 0 ? 1 : 0;
    path.add_work(Workers{0}, 30);
    path.add_serial(10, use);
  }
  EXPECT_EQ(timed, 10);
  EXPECT_EQ(use.work_ns, 610 * 40);
}

}  // namespace
}  // namespace chord::core_use_test
