#include "user/open_lookups.h"

#include <gtest/gtest.h>

#include "user/identifiers.h"

namespace chord::test::open_lookups_test {
namespace {

using hosts::widened;

// The ring 10, 20, 30, 40 has settled.
class LookupInChurn : public testing::Test {
 protected:
  LookupInChurn() {
    for (const Id id : {10U, 20U, 30U, 40U}) join(id);
    lookups.watch(members);
  }

  void join(Id id) {
    members.emplace_back().id = widened(id);
    std::ranges::sort(members, std::less(), &any::Reported::id);
    lookups.on_new_member(widened(id));
  }
  void ask(Id key) { lookups.begin(++token, 0, widened(key)); }
  bool is_wrong(Id owner) {
    return lookups
        .take({token, widened(owner)}, members, [](const WideId& id) { return to_text(id); })
        .has_value();
  }

  hosts::Setup setup{.hosts = {{"a", widened(10)}}};
  hosts::OpenLookups lookups{setup};
  std::vector<any::Reported> members;
  std::uint64_t token = 0;
};

TEST_F(LookupInChurn, MayMissAJoinerButPassNoLastingMember) {
  join(17);
  join(25);
  ask(15);
  EXPECT_FALSE(is_wrong(17));
  EXPECT_FALSE(is_wrong(20));
  EXPECT_TRUE(is_wrong(25));
  EXPECT_TRUE(is_wrong(10));
  ask(45);
  EXPECT_FALSE(is_wrong(10));
  EXPECT_TRUE(is_wrong(20));
}

TEST_F(LookupInChurn, MayNameAHostThatWasDownAtSomeTimeDuringIt) {
  ask(35);
  join(33);
  lookups.on_end_of_member(widened(30));
  EXPECT_FALSE(is_wrong(33));
  EXPECT_FALSE(is_wrong(30));
  ask(35);
  EXPECT_TRUE(is_wrong(33));
}

TEST_F(LookupInChurn, IsAwaitedUntilItOrItsOriginEnds) {
  for (const Id key : {1U, 2U, 3U}) ask(key);
  lookups.give_up(1);
  EXPECT_FALSE(is_wrong(10));
  EXPECT_EQ(lookups.awaited(), 1U);
  lookups.on_end_of_host(0);
  EXPECT_EQ(lookups.awaited(), 0U);
}

}  // namespace
}  // namespace chord::test::open_lookups_test
