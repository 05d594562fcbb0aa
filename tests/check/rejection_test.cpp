// The checker can fail: for each property, a state or a step that it rejects.
#include <gmock/gmock.h>

#include "spec/paper/checker.h"
#include "support/networks.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

TEST(Rejection, EachPropertyHasAStateThatBreaksIt) {
  const std::vector<std::tuple<Property, Ring, std::string>> cases = {
      {Property::kOneLiveSuccessor,
       {{1, {3, {2, 4}}}, {3, {1, {1, 2}}}},
       "1 has the list [2, 4], with no live entry"},
      {Property::kSufficientPrincipals,
       {{1, {3, {3, 5}}}, {2, {1, {3, 5}}}, {3, {2, {1, 2}}}},
       "2 principals, 3 needed"},
      {Property::kNoDuplicates, {{1, {2, {2, 2}}}, {2, {1, {1, 3}}}}, "has 2 twice"},
      {Property::kOrderedSuccessorLists, {{1, {3, {3, 2}}}}, "[3, 2], which is out of order"},
      {Property::kAtLeastOneRing,
       {{1, {2, {2, 3}}}, {2, {1, {3, 4}}}},
       "no member can reach itself"},
      {Property::kAtMostOneRing, {{1, {2, {2, 1}}}, {2, {1, {1, 2}}}, {3, {3, {3, 3}}}}, "2 rings"},
      {Property::kOrderedRing,
       {{1, {2, {3, 2}}}, {2, {3, {1, 3}}}, {3, {1, {2, 1}}}},
       "from 1 to 3, past the ring member 2"},
      {Property::kConnectedAppendages,
       {{1, {1, {1, 1}}}, {2, {1, {5, 6}}}},
       "2 has the list [5, 6] and cannot reach"},
      {Property::kIdeal,
       {{1, {3, {2, 3}}}, {2, {1, {3, 1}}}, {3, {1, {1, 2}}}},
       "3 has the predecessor 1"},
  };
  for (const auto& [property, ring, rejection] : cases) {
    EXPECT_THAT(evaluate<Id>(members_of(ring), 2, nullptr).rejection_reason(property),
                HasSubstr(rejection))
        << name_of(property);
  }
}

struct Claim {
  Op op;
  Id node;
  Id peer;
  State state{};
  Silence silence = Silence::kNone;
};

Fault first_fault(const std::vector<Claim>& claims, RuleSet departures = {}) {
  Checker<Id> checker({6, 2, departures}, members_of(ideal_ring({10, 20, 30, 40, 50}, 2)));
  for (const Claim& claim : claims) {
    checker.take(
        {claim.op, claim.node, claim.peer, claim.state.prdc, claim.state.succ, claim.silence});
  }
  return checker.fault().value_or(Fault{Verdict::kHeld, "", 0, ""});
}

constexpr Op kFromSuccessor = Op::kStabilizeFromSuccessor;
constexpr Op kFromPredecessor = Op::kStabilizeFromPredecessor;

TEST(Rejection, EachKindOfWrongStepIsARefinementFault) {
  const Claim join_25{Op::kJoin, 25, 20, {20, {30, 40}}};
  const Claim step_25{kFromSuccessor, 25, 30, {20, {30, 40}}};
  const Claim rectify_30{Op::kRectify, 30, 25, {25, {40, 50}}};
  const Claim step_20{kFromSuccessor, 20, 30, {10, {30, 40}}};
  const Claim fail_30{Op::kFail, 30, 30};
  ASSERT_EQ(first_fault(
                {join_25, step_25, rectify_30, step_20, {kFromPredecessor, 20, 25, {10, {25, 30}}}})
                .verdict,
            Verdict::kHeld);
  const std::vector<std::pair<std::vector<Claim>, std::string>> cases = {
      {{{Op::kJoin, 25, 20, {20, {30, 50}}}}, "expected prdc 20, succ [30, 40]"},
      {{{Op::kJoin, 25, 10, {10, {20, 30}}}}, "does not lie between"},
      {{{Op::kJoin, 25, 22, {22, {30, 40}}}}, "newPrdc is not a member"},
      {{join_25, join_25}, "a member already"},
      {{fail_30, fail_30}, "not a member"},
      {{{kFromSuccessor, 10, 30, {50, {30, 40}}}}, "not the head"},
      {{{kFromSuccessor, 10, 20, {40, {20, 30}}}}, "expected prdc 50"},
      {{fail_30, {kFromSuccessor, 20, 30, {10, {40, 50}}}}, "succ [40, 41]"},
      {{{kFromPredecessor, 10, 20, {50, {20, 30}}}}, "no stabilize-from-successor step"},
      {{join_25, step_25, rectify_30, step_20, step_20}, "its next step must be"},
      {{join_25, rectify_30}, "no notification"},
      {{join_25, step_25, rectify_30, rectify_30}, "no notification"},
      {{join_25, step_25, {Op::kRectify, 30, 25, {20, {40, 50}}}}, "expected prdc 25"},
      {{{kFromSuccessor, 10, 20, {50, {30, 31}}, Silence::kIgnored}},
       "the member 20 ignored a query"},
  };
  for (const auto& [claims, message] : cases) {
    const Fault fault = first_fault(claims);
    EXPECT_EQ(fault.verdict, Verdict::kViolated) << message;
    EXPECT_EQ(fault.property, "Refinement") << message;
    EXPECT_EQ(fault.step, claims.size()) << message;
    EXPECT_THAT(fault.message, HasSubstr(message));
  }
}

TEST(Rejection, TheEnvironmentIsBlamedForItsOwnFaults) {
  const Fault stranded = first_fault({{Op::kFail, 20, 20}, {Op::kFail, 30, 30}});
  EXPECT_EQ(stranded.verdict, Verdict::kAssumptionBroken);
  EXPECT_EQ(stranded.property, "OneLiveSuccessor");
  const Fault suspicion =
      first_fault({{kFromSuccessor, 10, 20, {50, {30, 31}}, Silence::kPresumed}});
  EXPECT_EQ(suspicion.verdict, Verdict::kAssumptionBroken);
  EXPECT_EQ(suspicion.property, "FalseSuspicion");
  const Checker<Id> ring_of_one({6, 2}, members_of(ideal_ring({48}, 2)));
  ASSERT_TRUE(ring_of_one.fault());
  EXPECT_EQ(ring_of_one.fault()->verdict, Verdict::kAssumptionBroken);
  EXPECT_EQ(ring_of_one.fault()->step, 0U);
}

TEST(Rejection, ADeclaredDepartureIsJudgedByItsHarm) {
  const Fault fault = first_fault({{Op::kJoin, 25, 10, {10, {20, 30}}}}, {Rule::kJoin});
  EXPECT_EQ(fault.verdict, Verdict::kViolated);
  EXPECT_EQ(fault.property, "SufficientPrincipals");
  EXPECT_THAT(fault.message, HasSubstr("the pair (25, 20) skips 10, 30, 40 and 50"));
}

}  // namespace
}  // namespace chord::test
