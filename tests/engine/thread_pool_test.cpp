#include "engine/thread_pool.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/version.h>
#include <sys/resource.h>

#include <fstream>
#include <latch>

#include "support/program.h"

namespace chord::test {
namespace {

absl::Status gather_threads(int count) {
  std::latch everyone(count);
  return run_on_pool(
      count, [](void* latch, int) { static_cast<std::latch*>(latch)->arrive_and_wait(); },
      &everyone);
}

class ThreadPool : public ::testing::Test {
 protected:
  static constexpr auto kParallelism = tbb::global_control::max_allowed_parallelism;

  void SetUp() override {
    if (kUnderThreadSanitizer) GTEST_SKIP() << "these use oneTBB where the sanitizer can see it";
    GTEST_FLAG_SET(death_test_style, "threadsafe");
  }
};

TEST_F(ThreadPool, AHostsLimitBoundsTheDefaultAndIsNamedWhenExceeded) {
  const tbb::global_control host(kParallelism, 2);
  EXPECT_THAT(std::string(gather_threads(4).message()),
              ::testing::HasSubstr("4 threads: this program's tbb::global_control allows 2"));
  EXPECT_TRUE(gather_threads(2).ok());
  const tbb::global_control tighter(kParallelism, 1);
  EXPECT_EQ(available_cores(), 1);
}

TEST_F(ThreadPool, LeavesTheHostsLimitAndTerminateHandlerAsFound) {
  const std::size_t limit = tbb::global_control::active_value(kParallelism);
  const std::terminate_handler handler = std::get_terminate();
  EXPECT_TRUE(gather_threads(8).ok());
  EXPECT_FALSE(gather_threads(kMaxThreads + 1).ok());
  EXPECT_EQ(tbb::global_control::active_value(kParallelism), limit);
  EXPECT_EQ(std::get_terminate(), handler);
}

#if TBB_INTERFACE_VERSION >= 12060
bool gather_and_finalize(int count) {
  tbb::task_scheduler_handle scheduler{tbb::attach{}};
  return gather_threads(count).ok() && tbb::finalize(scheduler, std::nothrow);
}

TEST_F(ThreadPool, TheHostCanFinalizeOneTbbAndRunAgain) {
  EXPECT_EXIT(std::_Exit(gather_and_finalize(8) && gather_and_finalize(8) ? 0 : 1),
              ::testing::ExitedWithCode(0), "");
}

// Once oneTBB's workers are gone the pool's trial is out of date, as if a neighbour had taken them.
void lose_threads_after_the_trial() {
  constexpr rlim_t kRoomBytes = 32 << 20;
  if (!gather_and_finalize(128)) return;
  rlim_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  const rlim_t bytes = pages * static_cast<rlim_t>(getpagesize()) + kRoomBytes;
  const rlimit limit{bytes, bytes};
  setrlimit(RLIMIT_AS, &limit);
  gather_threads(128).IgnoreError();
}

TEST_F(ThreadPool, ThreadsThatOneTbbItselfIsRefusedAreExit2) {
  if (kUnderAddressSanitizer) GTEST_SKIP() << "the sanitizer cannot run under ulimit -v";
  EXPECT_EXIT(lose_threads_after_the_trial(), ::testing::ExitedWithCode(2),
              "could not start the threads .*ulimit -v");
}
#endif

}  // namespace
}  // namespace chord::test
