#include "engine/tick_scheduler.h"

#include <gmock/gmock.h>

namespace chord::test {
namespace {

// On either side of a word and of a block.
constexpr std::array<std::uint32_t, 6> kActorCounts = {1, 63, 65, 256, 257, 600};

TickScheduler all_waiting(std::uint32_t actors) {
  TickScheduler scheduler(actors);
  for (std::uint32_t actor = 0; actor < actors; ++actor) scheduler.add(actor);
  return scheduler;
}

// How many each gets, when each asks for its next at once.
std::vector<int> ticks_of_greedy_actors(std::uint32_t actors, TickOrder order,
                                        std::uint32_t ticks) {
  TickScheduler scheduler = all_waiting(actors);
  Random random(1);
  std::vector<int> given(actors);
  for (std::uint32_t tick = 0; tick < ticks; ++tick) {
    const std::uint32_t actor = scheduler.take(order, random);
    ++given.at(actor);
    EXPECT_LT(scheduler.upcoming(), actors);
    scheduler.add(actor);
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
    std::vector<int> taken_or_removed(actors);
    while (!scheduler.empty()) {
      ++taken_or_removed.at(scheduler.take(kOrders.at(random.below(kOrders.size())), random));
      const std::uint32_t failing = random.below(actors);
      const bool was_waiting = taken_or_removed[failing] == 0;
      ASSERT_EQ(scheduler.remove(failing), was_waiting);
      if (was_waiting) ++taken_or_removed[failing];
    }
    EXPECT_THAT(taken_or_removed, testing::Each(1)) << actors;
  }
}

}  // namespace
}  // namespace chord::test
