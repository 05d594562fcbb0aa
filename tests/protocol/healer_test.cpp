// The healer, in a few nodes on the simulator. No node stabilizes unless a test says so.
#include "node/healing/healer.h"

#include <gmock/gmock.h>

#include "node/chord/built_in_variants.h"
#include "node/chord/simulator.h"
#include "node/healing/connectivity.h"
#include "support/networks.h"

namespace chord::test::healer_test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::ElementsAreArray;
using testing::IsEmpty;
using testing::Not;
using testing::Pair;

constexpr std::size_t kListLength = 2;
constexpr std::size_t kCrowd = healing::crowd_of_hints(kListLength);
// No machine is up here or at any higher identifier.
constexpr Id kSilent = 100;

// An Ideal ring of 10, 20, 30 and 40.
class HealingRing final : ChordObserver {
  std::unique_ptr<Variant> variant_ = make_healing();

 public:
  HealingRing() {
    nodes.config().max_hops = 16;
    for (const auto& [id, state] : ideal_ring({10, 20, 30, 40}, kListLength)) start(id, state);
  }

  // Nobody else is told of it.
  void start(Id id, const State& state, const healing::Saved& saved = {}) {
    Chord::Node& node = nodes.machine(id).node;
    node.ring = {.phase = ring::Node::Defined{}, .state = state};
    node.extras().healer =
        std::make_unique<healing::Healer>(saved, healing::Below{node.ring, node.router}, id, 0);
  }

  void rest() { ASSERT_TRUE(nodes.come_to_rest()); }
  void introduce(Id stranger, Id to) {
    nodes.command(to, Chord::kIntroduce, stranger);
    rest();
  }
  void tick(Id id, std::size_t times = 1) {
    for (; times > 0; --times) {
      nodes.command(id, Chord::kTickHealer);
      rest();
    }
  }
  void send(Id from, Id to, const Chord::Message& message) {
    nodes.give(to, {.type = InputType::kOneWay}, from, &message);
    rest();
  }

  const State& state(Id id) { return nodes.machine(id).node.ring.state; }
  Id head(Id id) { return state(id).succ.front(); }
  const healing::Healer& healer(Id id) { return *nodes.machine(id).node.healer(); }
  std::vector<Id> memory(Id id) { return healer(id).saved().memory; }

  ChordSimulator nodes{{*variant_, 8, kListLength}, *this};
  // The receiver of each ping, and the receiver and the node of each offer.
  std::vector<Id> pings;
  std::vector<std::pair<Id, Id>> offers;

 private:
  bool carries(Id /*from*/, Id to, InputType /*type*/, const Chord::Message* message) override {
    const auto* body = std::get_if<healing::Message>(message);
    if (std::get_if<healing::Ping>(body) != nullptr) pings.push_back(to);
    if (const auto* offer = std::get_if<healing::Offer>(body)) offers.emplace_back(to, offer->node);
    return true;
  }
};

// Hints of silent nodes, which wait for the next tick.
healing::Saved with_hints(std::size_t count) {
  healing::Saved saved;
  for (std::size_t i = 0; i < count; ++i) saved.hints.emplace_back(kSilent + i, false);
  return saved;
}

TEST(Healer, MeetsAStrangerThatLiesBeforeItsOwnHead) {
  HealingRing ring;
  ring.start(15, {10, {20, 30}});
  ring.introduce(15, 10);
  EXPECT_THAT(ring.state(10).succ, ElementsAre(15, 20));
  EXPECT_THAT(ring.offers, IsEmpty());
  EXPECT_THAT(ring.healer(10).acquaintances(), IsEmpty());
}

TEST(Healer, OffersAnyOtherStrangerToTheNodeBeforeIt) {
  HealingRing ring;
  ring.start(35, {30, {40, 10}});
  ring.introduce(35, 10);
  EXPECT_THAT(ring.offers, ElementsAre(Pair(30, 35)));
  EXPECT_EQ(ring.head(30), 35);
  EXPECT_THAT(ring.state(10).succ, ElementsAre(20, 30));
  EXPECT_THAT(ring.healer(10).acquaintances(), IsEmpty());
}

TEST(Healer, DropsTheHintOfANodeThatIsInItsPlace) {
  HealingRing ring;
  ring.introduce(40, 10);
  EXPECT_THAT(ring.pings, IsEmpty());
  EXPECT_THAT(ring.offers, IsEmpty());
  EXPECT_THAT(ring.healer(10).acquaintances(), IsEmpty());
}

TEST(Healer, KeepsASuccessorThatAStabilizeLetsGo) {
  HealingRing ring;
  ring.start(25, {20, {30, 40}});
  ring.start(10, {40, {20, 25}});
  ASSERT_TRUE(ring.nodes.run_operation(10, Op::kStabilizeFromSuccessor));
  ASSERT_THAT(ring.state(10).succ, ElementsAre(20, 30));
  ring.rest();
  EXPECT_EQ(ring.head(20), 25);
}

TEST(Healer, KeepsAPredecessorThatARectifyLetsGo) {
  HealingRing ring;
  ring.start(15, {10, {20, 30}});
  ring.start(30, {15, {40, 10}});
  ring.nodes.begin_rectify(30, 20);
  ring.rest();
  ASSERT_EQ(ring.state(30).prdc, 20);
  EXPECT_EQ(ring.head(10), 15);
}

TEST(Healer, RemembersASilentNodeAndProbesItUntilItIsBack) {
  HealingRing ring;
  ring.introduce(35, 10);
  ring.tick(10, 2);
  EXPECT_THAT(ring.memory(10), ElementsAre(35));
  EXPECT_THAT(ring.pings, ElementsAre(35, 35, 35));
  EXPECT_THAT(ring.offers, IsEmpty());
  ring.start(35, {30, {40, 10}});
  ring.tick(10);
  EXPECT_EQ(ring.head(30), 35);
  EXPECT_THAT(ring.memory(10), IsEmpty());
}

TEST(Healer, AFullMemoryForgetsItsOldestAfterOneLastTry) {
  HealingRing ring;
  std::vector<Id> newest;
  ring.introduce(kSilent, 10);
  for (Id node = kSilent + 1; node <= kSilent + healing::kMemory; ++node)
    ring.introduce(newest.emplace_back(node), 10);
  EXPECT_THAT(ring.healer(10).acquaintances(), ElementsAreArray(newest));
  EXPECT_EQ(ring.pings.back(), kSilent);
}

TEST(Healer, TriesASuggestionButDoesNotRememberIt) {
  HealingRing ring;
  ring.send(20, 10, healing::Message{healing::Suggestion{kSilent}});
  EXPECT_THAT(ring.pings, ElementsAre(kSilent));
  EXPECT_THAT(ring.healer(10).acquaintances(), IsEmpty());
}

TEST(Healer, KeepsAHintThatACrowdedNodeRefusesAndOffersItAgain) {
  HealingRing ring;
  ring.start(35, {30, {40, 10}});
  ring.start(30, ring.state(30), with_hints(kCrowd));
  ring.introduce(35, 10);
  EXPECT_THAT(ring.healer(10).acquaintances(), ElementsAre(35));
  EXPECT_THAT(ring.healer(30).acquaintances(), Not(Contains(35)));
  ring.tick(30);
  ring.tick(10);
  EXPECT_THAT(ring.offers, ElementsAre(Pair(30, 35), Pair(30, 35)));
  EXPECT_EQ(ring.head(30), 35);
}

TEST(Healer, DropsANewHintOnlyOnceItHasTwiceACrowd) {
  for (const std::size_t held : {2 * kCrowd - 1, 2 * kCrowd}) {
    HealingRing ring;
    ring.start(15, {10, {20, 30}});
    ring.start(10, ring.state(10), with_hints(held));
    ring.introduce(15, 10);
    EXPECT_EQ(ring.head(10), held < 2 * kCrowd ? 15 : 20) << held;
  }
}

TEST(Healer, AnAuditFindsAStrangerInAListThatNeverChanges) {
  HealingRing ring;
  ring.start(25, {20, {30, 40}});
  ring.start(10, {40, {20, 25}});
  ring.tick(10, healing::Config::audits_per_cycle(kListLength, 0));
  EXPECT_EQ(ring.head(20), 25);
}

TEST(Healer, TwoSoundRingsTouchOnlyThroughTheContact) {
  HealingRing ring;
  for (const auto& [id, state] : ideal_ring({15, 25, 35}, kListLength)) ring.start(id, state);
  const std::size_t cycle = healing::Config::audits_per_cycle(kListLength, 0);
  ring.tick(10, cycle);
  EXPECT_THAT(ring.offers, IsEmpty());
  ring.nodes.config().contact = 25;
  ring.tick(10, cycle);
  EXPECT_EQ(ring.head(20), 25);
}

TEST(Healer, ANodeThatNobodyNotifiesOffersItself) {
  constexpr std::size_t kTicksUntilLonely = 4;
  HealingRing ring;
  // No ordinary audit falls within the test.
  ring.nodes.config().ticks_between_audits = 1000;
  ring.start(25, {20, {30, 40}});
  ring.tick(25, kTicksUntilLonely - 1);
  ring.nodes.begin_rectify(25, 20);
  ring.tick(25, kTicksUntilLonely - 1);
  EXPECT_THAT(ring.offers, IsEmpty());
  ring.tick(25);
  EXPECT_THAT(ring.offers, ElementsAre(Pair(20, 25)));
  EXPECT_EQ(ring.head(20), 25);
}

TEST(Healer, CarriesOnFromAllThatItSaved) {
  const auto fields = [](const healing::Saved& saved) {
    return std::tuple(saved.ticks, saved.probes, saved.ticks_unnotified, saved.has_audited_self,
                      saved.memory, saved.hints);
  };
  const healing::Saved saved{7, 5, 3, true, {kSilent, kSilent + 1}, {{15, true}, {25, false}}};
  HealingRing ring;
  ring.start(10, ring.state(10), saved);
  EXPECT_EQ(fields(ring.healer(10).saved()), fields(saved));
  ring.tick(10);
  EXPECT_THAT(ring.memory(10), ElementsAre(kSilent, kSilent + 1, 15));
}

std::string disconnection(const std::map<Id, std::vector<Id>>& known) {
  std::vector<Id> members;
  members.reserve(known.size());
  for (const auto& each : known) members.push_back(each.first);
  return healing::describe_disconnection(members, [&](Id id) { return known.at(id); });
}

TEST(Connectedness, APointerEitherWayConnectsAndADeadNodeDoesNot) {
  EXPECT_EQ(disconnection({{1, {}}, {3, {1}}, {5, {1, 7}}, {7, {}}}), "");
  EXPECT_THAT(disconnection({{1, {3}}, {3, {1, 4}}, {5, {4}}, {7, {4}}}),
              testing::AllOf(testing::HasSubstr("in 3 parts"),
                             testing::HasSubstr("1 is in one, and 5 in another")));
}

}  // namespace
}  // namespace chord::test::healer_test
