// A sound C++ node is never convicted, and gets what its header promises.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <stdexcept>
#include <utility>

#include "../../docs/examples/plain_chord.h"
#include "chord/cluster.h"
#include "chord/stress.h"
#include "spec/any_chord/guard.h"
#include "support/program.h"
#include "user/stress.h"

namespace chord::test {
namespace {

using namespace std::chrono_literals;

// Sends numbered probes beside the ring's own messages, and throws if a promise is broken.
class Auditor final : public plain::PlainChord {
 public:
  static inline std::atomic<int> timeouts{0};
  static inline std::atomic<int> bounces{0};

  // Relaxed, so that they order nothing. By identifier.
  static inline std::array<std::atomic<bool>, 32> is_up{};
  static inline std::atomic<std::uint64_t> last_draw{0};

  ~Auditor() override { is_up.at(self_).store(false, std::memory_order_relaxed); }

 private:
  void on_start(Context& context, std::optional<Id> via) override {
    self_ = context.self();
    is_up.at(self_).store(true, std::memory_order_relaxed);
    const std::uint64_t draw = context.random();
    if (last_draw.exchange(draw, std::memory_order_relaxed) == draw)
      throw std::logic_error("two lives have one seed");
    PlainChord::on_start(context, via);
  }

  // Tokens that no lookup has.
  static constexpr LookupToken kProbe{~0ULL};
  static constexpr LookupToken kEcho{~1ULL};
  static constexpr LookupToken kNoise{~2ULL};

  void on_tick(Context& context, std::optional<Id> via) override {
    PlainChord::on_tick(context, via);
    const std::optional<State> own = pointers();
    if (!own || own->succ.empty()) return;
    const Id peer = own->succ.back();
    for (int i = 0; i < 3; ++i) {
      open_[++sent_] = peer;
      context.send(peer, plain::Find{sent_, kProbe});
    }
    context.set_timer(1, plain::Find{sent_, kProbe});
    // To a host that is up, or down, or not there at all.
    context.send(context.random() % is_up.size(), plain::Find{0, kNoise});
  }

  void on_message(Context& context, Id from, const plain::Message& message) override {
    const auto* find = std::get_if<plain::Find>(&message);
    if (find != nullptr && find->token == kNoise) return;
    if (find != nullptr && find->token == kProbe)
      return context.send(from, plain::Find{find->key, kEcho});
    if (find == nullptr || find->token != kEcho)
      return PlainChord::on_message(context, from, message);
    const auto oldest =
        std::ranges::find(open_, from, [](const auto& each) { return each.second; });
    if (oldest == open_.end() || oldest->first != find->key)
      throw std::logic_error("an echo is out of order, or follows the news of its sender's death");
    open_.erase(oldest);
  }

  void on_down(Context& context, Id peer) override {
    if (is_up.at(peer).load(std::memory_order_relaxed))
      throw std::logic_error("a live host is down");
    bounces.fetch_add(1, std::memory_order_relaxed);
    std::erase_if(open_, [&](const auto& each) { return each.second == peer; });
    PlainChord::on_down(context, peer);
  }

  void on_timer(Context& /*context*/, const plain::Message& message) override {
    timeouts.fetch_add(1, std::memory_order_relaxed);
    if (open_.contains(std::get<plain::Find>(message).key))
      throw std::logic_error("a timer overtook an echo");
  }

  Id self_ = 0;
  // By number: whom each went to.
  std::map<Id, Id> open_;
  Id sent_ = 0;
};

// It never asks to join a second time, which is sound while no message is lost and no host fails.
class AsksOnce final : public plain::PlainChord {
  void on_tick(Context& context, std::optional<Id> via) override {
    PlainChord::on_tick(context, std::exchange(has_asked_, true) ? std::nullopt : via);
  }

  bool has_asked_ = false;
};

class SoundNode : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    static const bool kAreRegistered = register_node<plain::PlainChord>("plain").ok() &&
                                       register_node<Auditor>("auditor").ok() &&
                                       register_node<AsksOnce>("asks-once").ok();
    ASSERT_TRUE(kAreRegistered);
  }

  hosts::StressResult run(Options options) const {
    if (options.protocol == "correct") options.protocol = "plain";
    options.out = box.path("out");
    return hosts::run_stress(options).value();
  }

  Sandbox box;
};

std::string cause_of(const hosts::StressResult& result) {
  return result.fault ? result.fault->property + ": " + result.fault->message : "";
}

TEST_F(SoundNode, HoldsForThousandsOfSeeds) {
  const std::uint64_t seeds = kUnderThreadSanitizer ? 12 : kUnderAddressSanitizer ? 200 : 2000;
  hosts::Totals totals;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    const hosts::StressResult result = run({.nodes = 3 + seed % 11,
                                            .succ_list = 1 + seed % 4,
                                            .bits = seed % 3 == 0 ? 4U : 64U,
                                            .threads = 2,
                                            .seed = seed,
                                            .steps = 2000,
                                            .churn = 0.2,
                                            .scheduler = seed % 10 == 0  ? Scheduler::kThreads
                                                         : seed % 5 == 1 ? Scheduler::kPct
                                                                         : Scheduler::kRandom});
    ASSERT_EQ(cause_of(result), "") << "seed " << seed;
    totals += result.totals;
  }
  EXPECT_GT(totals.failures, seeds);
  EXPECT_GT(totals.rejoins, seeds / 2);
  EXPECT_EQ(totals.wrong_lookups, 0U);
}

TEST_F(SoundNode, LinksKeepOrderTimersNeverOvertakeAndOnlyTheDeadAreDown) {
  for (const Scheduler scheduler : {Scheduler::kThreads, Scheduler::kRandom, Scheduler::kPct}) {
    const hosts::StressResult result = run({.nodes = 12,
                                            .bits = 5,
                                            .threads = 3,
                                            .steps = 20'000,
                                            .churn = 0.5,
                                            .protocol = "auditor",
                                            .scheduler = scheduler,
                                            .pause = {0.05, 200us},
                                            .delay = scheduler == Scheduler::kPct ? 0us : 20us});
    EXPECT_EQ(cause_of(result), "");
    EXPECT_GT(result.totals.pauses, 0U);
    EXPECT_GT(result.totals.failures, 0U);
  }
  EXPECT_GT(Auditor::timeouts, 0);
  EXPECT_GT(Auditor::bounces, 0);
}

TEST_F(SoundNode, MostMessagesCrossThreadsAndAKeptRunReplays) {
  const Options options{.nodes = 40,
                        .threads = 2,
                        .steps = 10'000,
                        .protocol = "plain",
                        .trace = box.path("trace"),
                        .record = Record::kKeep,
                        .out = box.path("out")};
  const hosts::Totals totals = run(options).totals;
  EXPECT_GT(totals.crossed, totals.handled * 2 / 5);
  const chord::Outcome outcome = stress(options).value();
  EXPECT_THAT(outcome.warnings, testing::Not(testing::Contains(testing::HasSubstr("play back"))));
  EXPECT_EQ(replay(outcome.recording_path).value().verdict, Verdict::kHeld);
  const auto checked = box.chord("check trace --json").json();
  EXPECT_EQ(checked["verdict"], "held");
  EXPECT_EQ(checked["lookups"]["settled"]["count"], hosts::kUsualLookups);
}

Options heavy_churn(std::uint64_t seed) {
  return {.nodes = 10,
          .succ_list = 2,
          .seed = seed,
          .steps = 30'000,
          .churn = 1,
          .scheduler = Scheduler::kRandom};
}

TEST_F(SoundNode, AFailureThatTheGuardWouldRefuseIsABrokenAssumption) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Options options = heavy_churn(seed);
    EXPECT_EQ(cause_of(run(options)), "") << seed;
    options.guard = false;
    // The run ends at the first failure that does harm.
    options.steps = 3'000'000;
    const hosts::StressResult result = run(options);
    EXPECT_EQ(result.verdict(), Verdict::kAssumptionBroken) << seed;
    EXPECT_THAT(
        cause_of(result),
        testing::ContainsRegex("^(OneLiveSuccessor|SufficientPrincipals): with the guard off"));
  }
}

TEST_F(SoundNode, HoldsThroughLossPartitionsAndCutLinks) {
  hosts::Totals totals;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Options options = heavy_churn(seed);
    options.calm = false;
    options.loss = 0.3;
    options.partition = {0.01, 5ms};
    options.one_way = {0.01, 5ms};
    const hosts::StressResult result = run(options);
    EXPECT_EQ(cause_of(result), "") << seed;
    totals += result.totals;
  }
  EXPECT_GT(totals.lost, 0U);
  EXPECT_GT(totals.partitions, 0U);
  EXPECT_GT(totals.cuts, 0U);
}

TEST_F(SoundNode, ARingThatOnlyLostMessagesBreakIsABrokenAssumption) {
  Options options{.nodes = 10,
                  .seed = 1,
                  .steps = 3000,
                  .churn = 0,
                  .protocol = "asks-once",
                  .scheduler = Scheduler::kRandom};
  EXPECT_EQ(cause_of(run(options)), "");
  options.loss = 0.3;
  const hosts::StressResult result = run(options);
  EXPECT_EQ(result.verdict(), Verdict::kAssumptionBroken);
  EXPECT_THAT(cause_of(result), testing::StartsWith("MessageLoss: "));
}

TEST_F(SoundNode, APassThatIsNoneSaysSo) {
  EXPECT_THAT(
      run({.nodes = 8, .steps = 100, .churn = 0, .retries = 2}).warnings,
      testing::IsSupersetOf({testing::HasSubstr("--churn is 0"), testing::HasSubstr("--retries")}));
  EXPECT_THAT(run({.nodes = 8, .succ_list = 1, .steps = 3000, .churn = 1}).warnings,
              testing::Contains(testing::HasSubstr("spared every victim")));
}

TEST_F(SoundNode, NamesAreSharedWithVariants) {
  EXPECT_TRUE(absl::IsAlreadyExists(register_node<Auditor>("plain")));
  EXPECT_TRUE(absl::IsAlreadyExists(register_node<Auditor>("pad-last")));
  EXPECT_TRUE(absl::IsInvalidArgument(register_node<Auditor>("My Node")));
}

TEST(AnyGuard, APrincipalIsAMemberThatNoListPassesOver) {
  const auto principals = [](const std::map<Id, std::vector<Id>>& lists) {
    std::vector<any::Reported> members;
    for (const auto& [id, list] : lists) {
      any::Reported& member = members.emplace_back(any::Reported{{{0, 0, 0, id}}, {}});
      for (const Id entry : list) member.state.succ.push_back({{0, 0, 0, entry}});
    }
    return any::count_principals(members);
  };
  EXPECT_EQ(principals({{1, {2, 3}}, {2, {3, 1}}, {3, {1, 2}}}), 3U);
  EXPECT_EQ(principals({{1, {3}}, {2, {3}}, {3, {1}}}), 2U);
  EXPECT_EQ(principals({{1, {2}}, {2, {3}}, {3, {9, 2}}}), 2U);
  EXPECT_EQ(principals({{1, {1, 2, 2}}, {2, {}}, {3, {}}}), 3U);
}

TEST(CalmGuard, LetsTheBuiltInNodeFailOnlyInAnIdealRing) {
  Cluster cluster = Cluster::start({.nodes = 20, .calm = true}).value();
  const std::vector<Member> members = cluster.snapshot();
  EXPECT_TRUE(cluster.fail(members[0].id).ok());
  EXPECT_TRUE(absl::IsFailedPrecondition(cluster.fail(members[10].id)));
  ASSERT_TRUE(cluster.wait_for_ideal().ok());
  EXPECT_TRUE(cluster.fail(members[10].id).ok());
}

}  // namespace
}  // namespace chord::test
