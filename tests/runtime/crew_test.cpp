#include "runtime/crew.h"

#include <gtest/gtest.h>

#include <numeric>
#include <stdexcept>

namespace chord::test {
namespace {

class CountingJob final : public Crew::Job {
 public:
  CountingJob(std::size_t lanes, int last_epoch, int throwing_epoch)
      : runs(lanes), last_epoch_(last_epoch), throwing_epoch_(throwing_epoch) {}

  bool pause(Muster& next) override {
    for (const int count : runs) EXPECT_EQ(count, epoch_);
    next.lanes.resize(runs.size());
    std::iota(next.lanes.begin(), next.lanes.end(), 0U);
    next.own_lanes_only = epoch_ % 3 == 0;
    next.threads = epoch_ % 3 == 1 ? std::vector<std::size_t>{} : next.lanes;
    return epoch_++ < last_epoch_;
  }

  void run_lane(std::size_t lane, std::size_t /*thread*/) override {
    if (lane == 1 && epoch_ == throwing_epoch_) throw std::runtime_error("from a lane");
    ++runs[lane];
  }

  std::vector<int> runs;

 private:
  int epoch_ = 0;
  int last_epoch_;
  int throwing_epoch_;
};

TEST(Crew, EveryLaneRunsOnceBetweenTwoPausesWhoeverIsAwake) {
  CountingJob job(6, 600, -1);
  EXPECT_TRUE(Crew(6, job).run().ok());
  EXPECT_EQ(job.runs, std::vector<int>(6, 600));
}

TEST(Crew, AnExceptionEndsTheRunAndReachesTheCaller) {
  CountingJob job(4, 600, 10);
  EXPECT_THROW(Crew(4, job).run().IgnoreError(), std::runtime_error);
}

// Every other epoch keeps its lanes for their own threads.
class AlternatingJob final : public Crew::Job {
 public:
  static constexpr std::size_t kThreads = 3;
  static constexpr int kEpochs = 20'000;

  bool pause(Muster& next) override {
    next.lanes.resize(kThreads);
    std::iota(next.lanes.begin(), next.lanes.end(), std::size_t{0});
    next.threads = next.lanes;
    next.own_lanes_only = ++epoch_ % 2 == 1;
    next.brisk = false;
    return epoch_ <= kEpochs;
  }

  void run_lane(std::size_t lane, std::size_t thread) override {
    ++lanes_run;
    if (epoch_ % 2 == 1 && lane != thread) ++lanes_stolen;
  }

  std::atomic<std::size_t> lanes_run = 0;
  std::atomic<int> lanes_stolen = 0;

 private:
  int epoch_ = 0;
};

// A replay's lanes wait for one another, so a thread that took a second one would wait for itself.
TEST(Crew, NoThreadTakesALaneThatIsKeptForAnother) {
  AlternatingJob job;
  ASSERT_TRUE(Crew(AlternatingJob::kThreads, job).run().ok());
  EXPECT_EQ(job.lanes_run, AlternatingJob::kThreads * AlternatingJob::kEpochs);
  EXPECT_EQ(job.lanes_stolen, 0);
}

}  // namespace
}  // namespace chord::test
