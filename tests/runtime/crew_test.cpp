#include "runtime/crew.h"

#include <gtest/gtest.h>

#include <atomic>
#include <numeric>

namespace chord::test {
namespace {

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
