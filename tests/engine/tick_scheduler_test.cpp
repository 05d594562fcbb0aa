#include "engine/tick_scheduler.h"

#include <gmock/gmock.h>

namespace chord::test {
namespace {

// On either side of a word and of a block.
constexpr std::array<std::uint32_t, 7> kActorCounts = {1, 63, 65, 256, 257, 600, 1025};

TickScheduler all_waiting(std::uint32_t actors) {
  TickScheduler scheduler(actors, actors > 1000);
  for (std::uint32_t actor = 0; actor < actors; ++actor) scheduler.add(actor);
  return scheduler;
}

// How many each gets, when each asks for its next at once.
std::vector<int> ticks_of_greedy_actors(std::uint32_t actors, TickOrder order,
                                        std::uint32_t ticks) {
  TickScheduler scheduler = all_waiting(actors);
  Random random(1);
  std::vector<int> given(actors);
  for (std::size_t left = ticks; left > 0;) {
    const std::size_t most = 1 + random.below(std::min<std::size_t>(left, 9));
    const std::span<const std::uint32_t> taken = scheduler.take(most, order, random);
    EXPECT_THAT(taken.size(), testing::AllOf(testing::Gt(0U), testing::Le(most)));
    left -= taken.size();
    for (const std::uint32_t& actor : taken) {
      ++given.at(actor);
      EXPECT_LT(scheduler.upcoming(&actor), actors);
      scheduler.add(actor);
    }
  }
  return given;
}

TEST(TickScheduler, InTurnEveryActorGetsTheSameNumberOfTicks) {
  for (const TickOrder order : {TickOrder::kSpread, TickOrder::kAdjacent}) {
    for (const std::uint32_t actors : kActorCounts)
      EXPECT_THAT(ticks_of_greedy_actors(actors, order, 3 * actors), testing::Each(3)) << actors;
  }
}

TEST(TickScheduler, AtRandomNobodyIsLeftOut) {
  for (const std::uint32_t actors : kActorCounts) {
    EXPECT_THAT(ticks_of_greedy_actors(actors, TickOrder::kRandom, 30 * actors),
                testing::Each(testing::Gt(0)))
        << actors;
  }
}

TEST(TickScheduler, EachWaitingActorGoesOnceWhileTheOrderChangesAndOthersAreRemoved) {
  constexpr std::array kOrders = {TickOrder::kSpread, TickOrder::kAdjacent, TickOrder::kRandom};
  Random random(1);
  for (const std::uint32_t actors : kActorCounts) {
    TickScheduler scheduler = all_waiting(actors);
    std::vector<bool> is_waiting(actors, true);
    while (!scheduler.empty()) {
      for (const std::uint32_t actor : scheduler.take(3, kOrders.at(random.below(3U)), random)) {
        ASSERT_TRUE(is_waiting.at(actor)) << actor << " of " << actors;
        is_waiting[actor] = false;
      }
      const std::uint32_t failing = random.below(actors);
      scheduler.remove(failing);
      is_waiting[failing] = false;
      ASSERT_EQ(scheduler.empty(), std::ranges::count(is_waiting, true) == 0) << actors;
    }
  }
}

}  // namespace
}  // namespace chord::test
