#include <gtest/gtest.h>

#include "harness/drive.h"
#include "harness/lookup_trial.h"
#include "protocols/lookup/router.h"

namespace chord::test {
namespace {

LookupTotals look_up_after_failures(const Options& options, Slot every_nth_fails) {
  const std::unique_ptr<CheckedCluster> cluster = CheckedCluster::create(options).value();
  for (Slot slot = 0; every_nth_fails > 0 && slot < cluster->directory().size();
       slot += every_nth_fails) {
    if (cluster->is_member(slot)) cluster->try_fail(slot);
  }
  Pacer pacer(*cluster);
  LookupTrial trial(*cluster, pacer, 2000);
  EXPECT_TRUE(drive(*cluster, pacer, [&] { return trial.next_epoch(); }).ok());
  EXPECT_EQ(trial.totals().count, 2000U);
  EXPECT_EQ(trial.totals().wrong, 0U);
  return trial.totals();
}

TEST(Lookup, TakesAboutHalfLogNHopsWithFingersAndWalksTheRingWithout) {
  const LookupTotals with = look_up_after_failures({.nodes = 256, .succ_list = 1}, 0);
  EXPECT_NEAR(with.mean(with.hops), 4, 0.4);
  const LookupTotals without =
      look_up_after_failures({.nodes = 32, .succ_list = 1, .fingers = false}, 0);
  EXPECT_NEAR(without.mean(without.hops), 16, 2);
}

TEST(Lookup, RoutesRoundDeadNodesToTheLiveOwner) {
  EXPECT_GT(look_up_after_failures({.nodes = 300, .succ_list = 10}, 2).timeouts, 1000U);
}

TEST(Lookup, FindsKeysThatAreIdentifiersInAFullSpace) {
  look_up_after_failures({.nodes = 8, .bits = 3}, 0);
}

class LookupRecorder final : public RouterEffects {
 public:
  void send(const LookupMessage& message) override { asked.push_back(message); }
  void finish(const lookup::Result& finished) override { result = finished; }

  std::vector<LookupMessage> asked;
  std::optional<lookup::Result> result;
};

TEST(Lookup, GivesUpAtItsHopLimitAndNeverSendsToItself) {
  LookupRecorder network;
  const State state{5, {20, 30}};
  std::vector<Id> fingers = {10, 10};
  const RouterTurn turn{10, &state, fingers, {8}, 6, true, network};
  Router router;
  router.find_owner(200, turn);
  for (int hop = 0; hop < 100 && !network.result; ++hop) {
    const LookupMessage find = network.asked.back();
    EXPECT_NE(find.to, 10U);
    router.handle({LookupKind::kFound, find.to, 10, find.token, 0, Id{10}}, turn);
  }
  ASSERT_TRUE(network.result);
  EXPECT_EQ(network.result->node, std::nullopt);
  EXPECT_EQ(network.result->hops, 6U);
}

}  // namespace
}  // namespace chord::test
