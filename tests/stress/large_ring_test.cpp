// A large ring's workers check its changes and take its usual turns by a short path. A replay does
// neither, so it is a second opinion on both.
#include <gmock/gmock.h>

#include <atomic>

#include "builtin/replay/replay.h"
#include "builtin/run/drive.h"
#include "builtin/run/stall_watch.h"
#include "builtin/run/stress_run.h"
#include "chord/stress.h"
#include "support/replays.h"

namespace chord::test {
namespace {

constexpr std::uint64_t kNodes = 600;

TEST(LargeRing, ARunUnderChurnStaysInParallelAndReplays) {
  for (const auto& [threads, r] : {std::pair(1U, 3U), {2U, 3U}, {5U, 3U}, {2U, 2U}, {2U, 6U}}) {
    const auto cluster =
        CheckedCluster::create(
            {.nodes = kNodes, .succ_list = r, .threads = threads, .record = Record::kKeep},
            CheckedCluster::Checking::kInParallelIfPossible)
            .value();
    Pacer pacer(*cluster);
    Churn churn(*cluster);
    int epochs = 0;
    int in_parallel = 0;
    const auto next_epoch = [&]() -> std::optional<EpochPlan> {
      in_parallel += cluster->checks_in_parallel() ? 1 : 0;
      // Once there and back.
      if (++epochs == 5) cluster->check_in_order();
      cluster->resume_parallel_if_due();
      churn.inject();
      if (cluster->churn_counts().failures > 300) return std::nullopt;
      return pacer.stressful(churn.operations_per_batch());
    };
    ASSERT_TRUE(drive(*cluster, pacer, next_epoch).ok());
    // With failures that their workers have yet to hear of.
    cluster->check_in_order();
    cluster->audit();
    cluster->runtime().recount();
    EXPECT_GT(in_parallel, 10);
    EXPECT_EQ(cluster->run_checker().first_fault().value_or(Fault{}).message, "");
    EXPECT_EQ(cluster->run_checker().steps_checked(), cluster->runtime().counts()[Count::kSteps]);

    const absl::StatusOr<Replay> again =
        replay_unsaved(cluster->recorder().recording_to_keep({}).value());
    ASSERT_TRUE(again.ok()) << again.status();
    EXPECT_EQ(again->checker->network().members(), cluster->ring_state().members());
  }
}

// As when a node has lost track of its operation, and the rest have been drained to let it finish.
TEST(LargeRing, AStallWithNoTimerSetIsConvictedInFewEpochs) {
  constexpr int kMostEpochs = 1000;
  const auto cluster = CheckedCluster::create({.nodes = kNodes, .threads = 2},
                                              CheckedCluster::Checking::kInParallelIfPossible)
                           .value();
  Pacer pacer(*cluster);
  StallWatch watch(*cluster);
  int epochs = 0;
  const auto next_epoch = [&]() -> std::optional<EpochPlan> {
    if (++epochs > kMostEpochs) return std::nullopt;
    watch.expect_progress(0, "stuck");
    return pacer.draining();
  };
  ASSERT_TRUE(drive(*cluster, pacer, next_epoch).ok());
  EXPECT_EQ(cluster->run_checker().first_fault().value_or(Fault{}).property, kConvergence);
}

class FlawedLargeRing : public testing::TestWithParam<const char*> {};

TEST_P(FlawedLargeRing, IsConvictedAtTheStepThatItsReplayNames) {
  const StressResult result = run_stress({.nodes = kNodes,
                                          .threads = 2,
                                          .steps = 50'000'000,
                                          .churn = 0.1,
                                          .protocol = GetParam()})
                                  .value();
  ASSERT_EQ(result.verdict, Verdict::kViolated);
  expect_replay_to_name_its_fault(result);
}

INSTANTIATE_TEST_SUITE_P(Variants, FlawedLargeRing,
                         testing::Values("answer-undefined", "joiner-silent"),
                         [](const auto& each) { return std::to_string(each.index); });

// It errs in one call only, as a variant with a race might.
class ErrsOnce final : public Variant {
 public:
  enum class Error : std::uint8_t { kLastEntry, kPredecessor, kShortList, kNewSucc };

  static inline std::atomic<int> calls_left;
  static inline Error error;

  [[nodiscard]] std::string name() const override { return "errs-once"; }
  [[nodiscard]] std::optional<Id> stabilize_from_successor(const Self& self,
                                                           const Answer& head) const override {
    const std::optional<Id> new_succ = Variant::stabilize_from_successor(self, head);
    if (calls_left.fetch_sub(1, std::memory_order_relaxed) != 1) return new_succ;
    if (error == Error::kLastEntry) ++self.state.succ.back();
    if (error == Error::kPredecessor) self.state.prdc.reset();
    if (error == Error::kShortList) self.state.succ.pop_back();
    return error == Error::kNewSucc ? std::optional(self.state.succ.back()) : new_succ;
  }
};

TEST(LargeRing, OneWrongStepAmongRoutineOnesIsConvicted) {
  using enum ErrsOnce::Error;
  ASSERT_TRUE(register_variant([] { return std::make_unique<ErrsOnce>(); }).ok());
  for (const ErrsOnce::Error error : {kLastEntry, kPredecessor, kShortList, kNewSucc}) {
    ErrsOnce::error = error;
    // Before the first safepoint, at which a preview could take the error for a step to come.
    ErrsOnce::calls_left = 1000;
    const StressResult result = run_stress({.nodes = kNodes,
                                            .threads = 2,
                                            .steps = 40'000,
                                            .churn = 0,
                                            .protocol = "errs-once",
                                            .record = Record::kOff})
                                    .value();
    EXPECT_EQ(result.fault.value_or(Fault{}).property, kRefinement) << static_cast<int>(error);
  }
}

}  // namespace
}  // namespace chord::test
