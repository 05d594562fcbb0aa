#include "common/slot_set.h"

#include <gtest/gtest.h>

#include <set>

#include "common/random.h"

namespace chord::test {
namespace {

TEST(SlotSet, AgreesWithAnOrderedSet) {
  Random random(1);
  // On either side of a word, and of a word of words.
  for (const Slot slots : {1U, 63U, 64U, 65U, 4095U, 4096U, 4097U, 20'000U}) {
    SlotSet set(slots);
    std::set<Slot> expected;
    for (int i = 0; i < 2000; ++i) {
      const bool adds = expected.size() < 4 || random.chance(0.4);
      Slot slot = random.chance(0.1) ? slots - 1 : random.below(slots);
      if (!adds && expected.lower_bound(slot) != expected.end()) slot = *expected.lower_bound(slot);
      set.set(slot, adds);
      adds ? void(expected.insert(slot)) : void(expected.erase(slot));

      const Slot start = random.below(slots + 1);
      const auto next = expected.lower_bound(start);
      ASSERT_EQ(set.first_from(start), next == expected.end() ? kNoSlot : *next) << slots;
      ASSERT_EQ(set.size(), expected.size());
    }
    std::set<Slot> visited;
    set.for_each([&](Slot slot) { visited.insert(slot); });
    EXPECT_EQ(visited, expected);
  }
}

}  // namespace
}  // namespace chord::test
