// The paper's theorems, tried on the real node code over its own scope: r up to 3, 9 identifiers.
#include "spec/paper/checker.h"
#include "spec/paper/guard.h"
#include "support/bench_top.h"
#include "support/property.h"

namespace chord::test {
namespace {

void take_arbitrary_step(BenchTop& top, const Checker<Id>& checker) {
  const Id id = pick(kIdentifiers);
  if (top.node(id).is_outside()) {
    top.begin_join(id, pick(kIdentifiers));
  } else if (const std::size_t choice = pick(4); choice == 0) {
    if (may_fail(checker.standard(), checker.network(), id)) top.fail(id);
  } else if (choice == 1) {
    top.notify(id, {.notifier = pick(kIdentifiers), .seen_at = ~LamportTime{0}});
  } else {
    top.begin(id);
  }
  top.complete_step(id);
}

TEST(Invariant, EveryStepPreservesItAndMatchesTheCheckersStep) {
  std::map<Op, int> seen;
  check_property(400, [&] {
    const std::size_t r = 1 + pick(3);
    const Ring start = arbitrary_ring_with_invariant(r);
    RC_ASSERT(brute_invariant(start, r));
    BenchTop top(start, r, kSmallSpace);
    // Notifiers are arbitrary here, so the Checker must not count notifications.
    Checker<Id> checker({kSmallSpace.bits, r}, members_of(start), Coverage::kChanges);
    for (int move = 0; move < 12; ++move) {
      take_arbitrary_step(top, checker);
      for (const BenchTop::Taken& step : std::exchange(top.steps, {})) {
        checker.take({step.op, step.node, step.peer, step.state.prdc, step.state.succ});
        ++seen[step.op];
      }
      RC_ASSERT(brute_invariant(top.ring(), r));
      if (checker.fault()) RC_FAIL(checker.fault()->message);
    }
  });
  EXPECT_EQ(seen.size(), 5U) << "some kind of step was never tried";
}

TEST(Invariant, ImpliesTheSixProperties) {
  check_property(1000, [] {
    const std::size_t r = 1 + pick(3);
    const Ring ring = arbitrary_ring_with_invariant(r);
    for (const Property property :
         {Property::kNoDuplicates, Property::kOrderedSuccessorLists, Property::kAtLeastOneRing,
          Property::kAtMostOneRing, Property::kOrderedRing, Property::kConnectedAppendages}) {
      RC_ASSERT(brute_holds(property, ring, r));
    }
  });
}

}  // namespace
}  // namespace chord::test
