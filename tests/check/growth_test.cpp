#include <gtest/gtest.h>

#include "node/ring/ideal_ring.h"
#include "spec/paper/ring_state.h"

namespace chord::test {
namespace {

// Each node joins behind the last, so every list skips all who come later.
std::uint64_t visits_to_grow(Id joins) {
  const std::vector<Id> founders = {0, 1'000'000, 2'000'000, 3'000'000};
  std::vector<Member> members;
  for (std::size_t i = 0; i < founders.size(); ++i)
    members.push_back({founders[i], ideal_state(founders, i, 3)});
  const State first = members.front().state;
  RingState<Id> network(3, members);
  for (Id id = 1; id <= joins; ++id) network.join(id, {id - 1, first.succ});
  EXPECT_EQ(network.principals(), founders.size());
  EXPECT_TRUE(network.one_live_successor());
  EXPECT_FALSE(network.is_principal(joins));
  return network.visits();
}

TEST(RingState, GrowthWithFewPrincipalsIsNearLinear) {
  // Quadratic growth would take 100 times as many.
  EXPECT_LT(visits_to_grow(20'000), 40 * visits_to_grow(2'000));
}

}  // namespace
}  // namespace chord::test
