// The fast checkers against the literal one, on broken states as well as sound ones.
#include "spec/paper/ring_state.h"
#include "support/networks.h"
#include "support/property.h"

namespace chord::test {
namespace {

TEST(Agreement, WholeGraphPropertiesMatchBruteForce) {
  std::set<std::pair<std::size_t, bool>> outcomes;
  check_property(1500, [&] {
    const std::size_t r = 1 + pick(3);
    const Ring ring = arbitrary_ring(r);
    const Properties properties = evaluate<Id>(members_of(ring), r, nullptr);
    RC_ASSERT(properties.principals == brute_principals(ring).size());
    for (std::size_t i = 0; i < properties.evaluated; ++i) {
      const auto property = static_cast<Property>(i);
      RC_ASSERT(properties.holds(property) == brute_holds(property, ring, r));
      outcomes.emplace(i, properties.holds(property));
    }
  });
  EXPECT_EQ(outcomes.size(), 18U) << "each of the nine should be seen both true and false";
}

void change_both(Ring& ring, RingState<Id>& network, std::size_t r) {
  const Id id = pick(kIdentifiers);
  const bool was_member = ring.contains(id);
  if (was_member && pick(3) == 0) {
    ring.erase(id);
    return network.fail(id);
  }
  ring[id] = arbitrary_state(r);
  if (pick(4) > 0) {
    std::vector<Id> ids;
    for (const auto& member : ring) ids.push_back(member.first);
    ring[id] = ideal_ring(ids, r).at(id);
  }
  if (was_member) {
    network.update({Op::kStabilizeFromSuccessor, id, id, ring[id].prdc, ring[id].succ}, {}, false);
  } else {
    network.join(id, ring[id]);
  }
}

TEST(Agreement, IncrementalCountsMatchBruteForceAfterEveryChange) {
  check_property(400, [] {
    const std::size_t r = 1 + pick(3);
    Ring ring = pick(2) == 0 ? arbitrary_ring(r) : arbitrary_ring_with_invariant(r);
    // With no free walk, the index takes over at once.
    RingState<Id> network(r, members_of(ring), pick(2) * RingState<Id>::kFreeWalk);
    for (int change = 0; change < 15; ++change) {
      change_both(ring, network, r);
      const RingState<Id> afresh(r, members_of(ring));
      for (const auto& member : ring) {
        RC_ASSERT(network.is_principal(member.first) == afresh.is_principal(member.first));
        RC_ASSERT(network.dependent_of(member.first) == afresh.dependent_of(member.first));
      }
      RC_ASSERT(network.principals() == brute_principals(ring).size());
      RC_ASSERT(network.one_live_successor() == brute_holds(Property::kOneLiveSuccessor, ring, r));
      RC_ASSERT(network.ideal() == brute_holds(Property::kIdeal, ring, r));
    }
  });
}

TEST(Agreement, TheGuardSeesEveryMemberThatAFailureWouldStrand) {
  check_property(600, [] {
    const std::size_t r = 1 + pick(3);
    Ring ring = arbitrary_ring_with_invariant(r);
    const RingState<Id> network(r, members_of(ring));
    const Id victim = members_of(ring)[pick(ring.size())].id;
    ring.erase(victim);
    RC_ASSERT(network.dependent_of(victim).has_value() ==
              !brute_holds(Property::kOneLiveSuccessor, ring, r));
  });
}

}  // namespace
}  // namespace chord::test
