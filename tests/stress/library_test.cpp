#include <gmock/gmock.h>

#include <thread>

#include "chord/cluster.h"
#include "chord/stress.h"
#include "support/never_joins.h"
#include "support/program.h"

namespace chord::test {
namespace {

TEST(Library, MistakesAreErrorsAndLeaveTheClusterWorking) {
  EXPECT_EQ(Cluster::start({.nodes = 2}).status().code(), absl::StatusCode::kInvalidArgument);
  Cluster cluster = Cluster::start({.nodes = 3, .succ_list = 2, .bits = 2, .threads = 2}).value();
  const Id member = cluster.snapshot().front().id;
  const Id spare = cluster.spares().at(0);
  EXPECT_EQ(cluster.fail(member).code(), absl::StatusCode::kFailedPrecondition);
  EXPECT_EQ(cluster.fail(spare).code(), absl::StatusCode::kNotFound);
  EXPECT_EQ(cluster.join(member).code(), absl::StatusCode::kAlreadyExists);
  EXPECT_EQ(cluster.join(4).code(), absl::StatusCode::kNotFound);
  EXPECT_EQ(cluster.lookup(4).status().code(), absl::StatusCode::kInvalidArgument);
  EXPECT_EQ(cluster.join().value(), spare);
  EXPECT_EQ(cluster.join().status().code(), absl::StatusCode::kResourceExhausted);
  EXPECT_TRUE(cluster.wait_for_ideal().ok());
  EXPECT_TRUE(cluster.fail(member).ok());
  EXPECT_TRUE(cluster.join(member).ok());
  EXPECT_TRUE(cluster.run(500).ok());
  const chord::Outcome outcome = cluster.outcome().value();
  EXPECT_GE(outcome.steps, 500U);
  EXPECT_EQ(outcome.steps_checked, outcome.steps);
  EXPECT_EQ(outcome.joins, 2U);
  EXPECT_EQ(outcome.failures, 1U);
  EXPECT_EQ(outcome.verdict, Verdict::kHeld);
}

TEST(Library, SeveralClustersRunAtOnce) {
  const auto churn = [](std::uint64_t seed, Scheduler scheduler) {
    Cluster cluster =
        Cluster::start({.nodes = 40, .threads = 3, .seed = seed, .scheduler = scheduler}).value();
    for (int round = 0; round < 3; ++round) {
      ASSERT_TRUE(cluster.fail(cluster.snapshot().back().id).ok());
      const Id joined = cluster.join().value();
      ASSERT_TRUE(cluster.wait_for_ideal().ok());
      EXPECT_EQ(cluster.lookup(joined - 1).value(), joined);
    }
    EXPECT_EQ(cluster.outcome().value().verdict, Verdict::kHeld);
  };
  const std::jthread first(churn, 1, Scheduler::kThreads);
  const std::jthread second(churn, 2, Scheduler::kThreads);
  churn(3, Scheduler::kRandom);
}

TEST(Library, AFaultAbortsLaterCallsAndLeavesFilesThatShowIt) {
  const Sandbox box;
  Cluster cluster =
      Cluster::start(
          {.nodes = 50, .protocol = "pad-last", .trace = box.path("t"), .out = box.path("out")})
          .value();
  ASSERT_TRUE(cluster.fail(cluster.snapshot().front().id).ok());
  EXPECT_EQ(cluster.wait_for_ideal().code(), absl::StatusCode::kAborted);
  EXPECT_EQ(cluster.join().status().code(), absl::StatusCode::kAborted);
  const chord::Outcome outcome = cluster.outcome().value();
  EXPECT_EQ(outcome.fault.value().property, "SufficientPrincipals");
  EXPECT_EQ(replay(outcome.recording_path, 2).value().fault.value().step, outcome.fault->step);
  EXPECT_EQ(play(outcome.scenario_path).value().verdict, Verdict::kViolated);
  EXPECT_EQ(box.chord("check t --json").json()["cause"]["step"], outcome.fault->step);
}

TEST(Library, NetworkFaultsInTheOptionsReallyHappen) {
  Cluster cluster =
      Cluster::start(
          {.nodes = 10, .record = Record::kOff, .partition = {0.05, std::chrono::seconds(1)}})
          .value();
  EXPECT_EQ(cluster.run(100'000).code(), absl::StatusCode::kAborted);
  EXPECT_EQ(cluster.outcome().value().verdict, Verdict::kAssumptionBroken);
}

TEST(Library, AFaultIsNotLostWithItsFiles) {
  const absl::Status status =
      stress({.nodes = 6, .churn = 0.3, .protocol = "pad-last", .out = "/dev/null/out"}).status();
  EXPECT_THAT(std::string(status.message()),
              testing::HasSubstr("the run found SufficientPrincipals"));
}

// The last node of the ring forgets its predecessor at each stabilize.
class Fidgets final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "fidgets"; }
  [[nodiscard]] RuleSet departures() const override { return {Rule::kStabilizeFromSuccessor}; }
  [[nodiscard]] std::optional<Id> stabilize_from_successor(const Self& self,
                                                           const Answer& head) const override {
    if (self.id > head.id) self.state.prdc.reset();
    return Variant::stabilize_from_successor(self, head);
  }
};

TEST(Library, AnIdealRingThatDoesNotStaySoReplaysAndShrinks) {
  ASSERT_TRUE(register_variant([] { return std::make_unique<Fidgets>(); }).ok());
  const Sandbox box;
  const chord::Outcome outcome = stress({.nodes = 6,
                                         .steps = 100,
                                         .churn = 0,
                                         .protocol = "fidgets",
                                         .scheduler = Scheduler::kRandom,
                                         .out = box.path("out")})
                                     .value();
  EXPECT_EQ(outcome.fault.value().property, "Convergence");
  EXPECT_EQ(replay(outcome.recording_path).value().fault.value().step, outcome.fault->step);
  EXPECT_EQ(play(outcome.scenario_path).value().fault.value().property, "Convergence");
}

class KeepsPredecessor final : public Variant {
 public:
  [[nodiscard]] std::string name() const override { return "keeps-predecessor"; }
  [[nodiscard]] Rectify rectify(Id /*self*/, const State& /*state*/,
                                Id /*new_prdc*/) const override {
    return Rectify::kKeep;
  }
};

TEST(Library, AVariantThatFailsByDoingNothingDoesNotPass) {
  ASSERT_TRUE(register_never_joins().ok());
  ASSERT_TRUE(register_variant([] { return std::make_unique<KeepsPredecessor>(); }).ok());
  EXPECT_EQ(register_variant([] { return std::make_unique<Variant>(); }).code(),
            absl::StatusCode::kAlreadyExists);
  const auto cause = [](const char* protocol) {
    return stress({.nodes = 100, .steps = 20'000, .protocol = protocol, .record = Record::kOff})
        .value()
        .fault.value()
        .property;
  };
  EXPECT_EQ(cause("never-joins"), "Convergence");
  EXPECT_EQ(cause("keeps-predecessor"), "Refinement");
}

}  // namespace
}  // namespace chord::test
