#include <gtest/gtest.h>

#include "builtin/run/drive.h"
#include "builtin/run/lookup_trial.h"
#include "node/chord/simulator.h"

namespace chord::test {
namespace {

LookupTotals look_up_after_failures(const Options& options, Slot every_nth_fails) {
  const std::unique_ptr<CheckedCluster> cluster = CheckedCluster::create(options).value();
  for (Slot slot = 0; every_nth_fails > 0 && slot < cluster->directory().size();
       slot += every_nth_fails) {
    if (cluster->is_member(slot)) cluster->try_fail(slot);
  }
  cluster->runtime().config().forgets_dead_fingers = false;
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

TEST(Lookup, AClearedTableKnowsNoFingerAndKeepsItsRoom) {
  constexpr Id kSelf = 7;
  lookup::FingerTable table;
  table.set(1, 40, kSelf, 3);
  table.filled = 2;
  const Id* room = table.entries(3).data();
  table.clear(kSelf, 3);
  EXPECT_EQ(std::ranges::count(table.entries(3), kSelf), 3);
  EXPECT_EQ(table.filled, 0);
  EXPECT_EQ(table.entries(3).data(), room);
}

TEST(Lookup, RoutesRoundDeadNodesToTheLiveOwner) {
  EXPECT_GT(look_up_after_failures({.nodes = 300, .succ_list = 10}, 2).timeouts, 1000U);
}

TEST(Lookup, FindsKeysThatAreIdentifiersInAFullSpace) {
  look_up_after_failures({.nodes = 8, .bits = 3}, 0);
}

class LookupRecorder final : public ChordObserver {
 public:
  bool carries(Id /*from*/, Id to, InputType /*type*/, const Chord::Message* /*message*/) override {
    asked = to;
    return true;
  }
  void on_lookup(Id /*node*/, const lookup::Result& finished) override { result = finished; }

  Id asked = 0;
  std::optional<lookup::Result> result;
};

TEST(Lookup, GivesUpAtItsHopLimitAndNeverSendsToItself) {
  LookupRecorder network;
  const Variant correct;
  Chord::Config config(correct, 8, 2);
  config.finger_levels = 2;
  config.max_hops = 6;
  ChordSimulator simulator(config, network);
  simulator.machine(10).node.ring = {.phase = ring::Node::Defined{}, .state = {5, {20, 30}}};
  simulator.command(10, Chord::kLookUp, 200);
  const Chord::Message back_to_the_origin = lookup::Found{lookup::Closer{10}};
  for (int hop = 0; hop < 100 && !network.result; ++hop) {
    EXPECT_NE(network.asked, 10U);
    const CallId call = simulator.machine(network.asked).mail.back().input.value;
    simulator.give(10, {.type = InputType::kResponse, .value = call}, network.asked,
                   &back_to_the_origin);
  }
  ASSERT_TRUE(network.result);
  EXPECT_EQ(network.result->node, std::nullopt);
  EXPECT_EQ(network.result->hops, 6U);
}

}  // namespace
}  // namespace chord::test
