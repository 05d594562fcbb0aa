#include <gtest/gtest.h>

#include <ctime>

#include "protocols/ring/ideal_ring.h"
#include "protocols/ring/spec/ring_state.h"

namespace chord::test {
namespace {

// Each node joins behind the last, so every list skips all who come later.
double seconds_to_grow(Id joins) {
  const std::vector<Id> founders = {0, 1'000'000, 2'000'000, 3'000'000};
  std::vector<Member> members;
  for (std::size_t i = 0; i < founders.size(); ++i)
    members.push_back({founders[i], ideal_state(founders, i, 3)});
  const State first = members.front().state;
  RingState<Id> network(3, members);
  const std::clock_t start = std::clock();
  for (Id id = 1; id <= joins; ++id) network.join(id, {id - 1, first.succ});
  const std::clock_t end = std::clock();
  EXPECT_EQ(network.principals(), founders.size());
  EXPECT_TRUE(network.one_live_successor());
  EXPECT_FALSE(network.is_principal(joins));
  return static_cast<double>(end - start) / CLOCKS_PER_SEC;
}

TEST(RingState, GrowthWithFewPrincipalsIsNearLinear) {
  // In processor time. Quadratic growth would take 100 times as long.
  EXPECT_LT(seconds_to_grow(20'000), 40 * seconds_to_grow(2'000));
}

}  // namespace
}  // namespace chord::test
