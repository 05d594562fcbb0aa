#include "chord/identifier.h"

#include <set>

#include "core/address.h"
#include "spec/paper/wide_id.h"
#include "support/property.h"

namespace chord::test {
namespace {

// Half of them are tiny or huge, so that equal identifiers and wrap-around are common.
Id any_identifier() {
  if (pick(2) == 0) return *rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<Id>());
  return Id{pick(6)} - 3;
}

TEST(Identifier, AnyBetweenAny) {
  check_property(500, [] {
    const Id n1 = any_identifier(), n2 = any_identifier();
    RC_ASSERT(between(n1, n2, n1) == (n1 != n2));
  });
}

TEST(Identifier, AnyIncludedInAny) {
  check_property(500, [] {
    const Id n1 = any_identifier(), n2 = any_identifier();
    RC_ASSERT(included_in(n1, n2, n1));
  });
}

TEST(Identifier, IncludedReversesBetween) {
  check_property(1000, [] {
    const Id n1 = any_identifier(), nb = any_identifier(), n2 = any_identifier();
    RC_PRE(n1 != n2);
    RC_ASSERT(!between(n1, nb, n2) == included_in(n2, nb, n1));
  });
}

TEST(Identifier, TheCheckersArcIsThePapersBetween) {
  check_property(1000, [] {
    const Id n1 = any_identifier(), nb = any_identifier(), n2 = any_identifier();
    RC_ASSERT(in_arc(n1, nb, n2) == between(n1, nb, n2));
  });
}

TEST(Identifier, AdditionWrapsRound) {
  EXPECT_EQ(IdSpace{3}.add(7, 1), 0U);
  EXPECT_EQ(IdSpace{64}.add(~Id{0}, 1), 0U);
  EXPECT_EQ(plus_one(Id{7}, 3), 0U);
  EXPECT_EQ(plus_one(~Id{0}, 64), 0U);
}

TEST(Address, HashIsThePublishedXxh64) {
  EXPECT_EQ(identifier_of("", {64}), 0xef46db3751d8e999U);
  EXPECT_EQ(identifier_of("", {8}), 0xefU);
}

TEST(Address, CollisionsArePassedOverUntilTheSpaceIsFull) {
  const std::vector<Id> ids = distinct_identifiers(8, {3}, 1);
  EXPECT_EQ(std::set(ids.begin(), ids.end()), (std::set<Id>{0, 1, 2, 3, 4, 5, 6, 7}));
  EXPECT_NE(distinct_identifiers(4, {64}, 1), distinct_identifiers(4, {64}, 2));
}

}  // namespace
}  // namespace chord::test
