// What is fair to demand of any Chord.
#include "spec/any_chord/settled.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "check/observed_ring.h"

namespace chord::test {
namespace {

WideId small_id(std::uint64_t number) { return {{0, 0, 0, number}}; }
std::string in_decimal(const WideId& id) { return to_text(id); }

// Each row is a node, its predecessor or 0, and its list.
std::vector<any::Reported> reported(const std::vector<std::vector<std::uint64_t>>& rows) {
  std::vector<any::Reported> members;
  for (const std::vector<std::uint64_t>& row : rows) {
    any::Reported& member = members.emplace_back();
    member.id = small_id(row[0]);
    if (row[1] != 0) member.state.prdc = small_id(row[1]);
    for (std::size_t i = 2; i < row.size(); ++i) member.state.succ.push_back(small_id(row[i]));
  }
  return members;
}

std::string reason_to_reject_ring(const std::vector<std::vector<std::uint64_t>>& rows,
                                  bool reports_predecessors = false) {
  const std::vector<any::Reported> members = reported(rows);
  const any::Unsettled unsettled = any::wrong_pointers(members, reports_predecessors);
  EXPECT_EQ(unsettled.pointers.empty(), unsettled.error == 0);
  return unsettled.pointers.empty() ? "" : any::describe(members, unsettled, in_decimal);
}

TEST(Settled, AcceptsWhatRealSystemsStore) {
  EXPECT_EQ(reason_to_reject_ring({}, true), "");
  EXPECT_EQ(reason_to_reject_ring({{1, 0}}, true), "");
  EXPECT_EQ(reason_to_reject_ring({{1, 1, 1, 1}}, true), "");
  EXPECT_EQ(reason_to_reject_ring({{1, 0, 9}}, true), "");
  EXPECT_EQ(reason_to_reject_ring({{1, 2, 2, 1, 2}, {2, 1, 9, 2, 1}}, true), "");
  EXPECT_EQ(reason_to_reject_ring({{1, 0, 2}, {2, 0, 3}, {3, 0, 1}}), "");
}

TEST(Settled, AListMayStartWithItsNodeOnlyIfAllDo) {
  EXPECT_EQ(reason_to_reject_ring({{1, 0, 1, 2}, {2, 0, 2, 1}}), "");
  EXPECT_THAT(reason_to_reject_ring({{1, 0, 1, 2}, {2, 0, 1}}),
              testing::EndsWith("1 has itself as successor; it should be 2"));
  EXPECT_THAT(reason_to_reject_ring({{1, 0, 1}, {2, 0, 2}}),
              testing::HasSubstr("split into 2 rings"));
}

TEST(Settled, TellsASplitFromALoopFromAStraggler) {
  EXPECT_THAT(
      reason_to_reject_ring({{1, 0, 3}, {2, 0, 4}, {3, 0, 1}, {4, 0, 2}}),
      testing::HasSubstr("form a split into 2 rings: 2 members with 1, 2 members with 2\n"));
  EXPECT_THAT(
      reason_to_reject_ring({{1, 0, 3}, {2, 0, 1}, {3, 0, 2}}),
      testing::HasSubstr("form a loop of 3 members that winds twice round the identifiers\n"));
  EXPECT_EQ(reason_to_reject_ring({{1, 3, 3}, {2, 0, 3}, {3, 9, 1}}, true),
            "1 wrong successor and 2 wrong predecessors among 3 members\n"
            "the successors form one ordered ring of 2 members; 1 straggler outside it (2)\n"
            "1 has the successor 3; it should be 2\n"
            "2 has no predecessor; it should be 1\n"
            "3 has the dead predecessor 9; it should be 2");
  EXPECT_THAT(reason_to_reject_ring({{1, 0, 2}, {2, 0, 9}}),
              testing::HasSubstr("form no ring; 1 member with no live successor (2)\n"));
}

TEST(Settled, TheErrorCountsTheMembersThatAPointerPasses) {
  for (const std::uint64_t successor : {9U, 1U, 4U, 3U, 2U}) {
    const auto members = reported({{1, 0, successor}, {2, 0, 3}, {3, 0, 4}, {4, 0, 1}});
    const std::uint64_t error = any::wrong_pointers(members, false).error;
    EXPECT_EQ(error, successor == 9 ? 4 : (successor + 2) % 4);
  }
}

TEST(Settled, BlemishedListsAreWarnings) {
  const auto members = reported({{1, 0, 9, 2, 3}, {2, 0, 3, 1}, {3, 0, 4}, {4, 0, 1, 2}});
  EXPECT_THAT(any::list_warnings(members, 2, in_decimal),
              testing::ElementsAre(testing::EndsWith("that of 1 starts with 9."),
                                   testing::EndsWith("in that of 2, 1 is not the next member."),
                                   testing::EndsWith("that of 3 ends at 4.")));
  EXPECT_THAT(any::list_warnings(reported({{1, 0, 2, 1, 2}, {2, 0, 1}}), 8, in_decimal),
              testing::IsEmpty());
}

// A list that is mostly right, behind any dead entries.
std::vector<WideId> likely_list(const ObservedRing& ring, const WideId& node, bool starts_with_self,
                                std::mt19937& random) {
  std::vector<WideId> list;
  if (starts_with_self) list.push_back(node);
  while (random() % 3 == 0) list.push_back(small_id(1 + random() % 6));
  if (ring.size() > 0 && random() % 8 != 0) list.push_back(ring.owner_of(plus_one(node, 8)));
  return list;
}

TEST(Settled, TheRunningAnswerIsThatOfAFreshLook) {
  std::mt19937 random(1);
  int right = 0;
  for (int run = 0; run < 300; ++run) {
    ObservedRing ring;
    for (int line = 0; line < 100; ++line) {
      SeenState seen{small_id(1 + random() % 5), std::nullopt, {}};
      if (random() % 4 == 0) {
        ring.remove(seen.node);
      } else {
        const std::vector<WideId> list = likely_list(ring, seen.node, run % 5 == 0, random);
        seen.succ = list;
        if (run % 2 == 0 && line > 20) seen.prdc = small_id(1 + random() % 5);
        ring.set_state(seen);
      }
      if (random() % 2 == 0) continue;
      const bool is_right = ring.is_right();
      ASSERT_EQ(is_right,
                any::wrong_pointers(ring.members(), ring.reports_predecessors()).error == 0)
          << "run " << run << ", line " << line;
      right += is_right && ring.size() > 1 ? 1 : 0;
    }
  }
  EXPECT_GT(right, 500);
}

}  // namespace
}  // namespace chord::test
