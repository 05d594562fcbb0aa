#include "spec/linearizability/linearizability.h"

#include <absl/strings/str_cat.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "common/random.h"

namespace chord::history {
namespace {

using History = std::vector<Operation>;
using Memory = LinearizabilityChecker::Memory;

// Tries every order that respects time. A put of unknown outcome may be left out.
bool has_an_order(const History& history, unsigned placed = 0,
                  const std::optional<std::string>& value = {}) {
  Time deadline = kNeverEnds;
  for (std::size_t i = 0; i < history.size(); ++i) {
    if ((placed >> i & 1U) == 0) deadline = std::min(deadline, history[i].end);
  }
  if (deadline == kNeverEnds) return true;
  for (std::size_t i = 0; i < history.size(); ++i) {
    const Operation& next = history[i];
    const bool fits = next.start <= deadline && (next.is_put || next.value == value);
    if ((placed >> i & 1U) == 0 && fits && has_an_order(history, placed | 1U << i, next.value))
      return true;
  }
  return false;
}

// Each operation takes effect at one instant, except that some gets return another value.
History draw_history(std::size_t length, double wrong_share, Random& random) {
  const Time spread = 1 + random.below(12U);
  History history;
  std::uint64_t puts = 0;
  std::uint64_t current = 0;
  for (Time instant = 20; history.size() < length; instant += random.below(3U)) {
    Operation& each = history.emplace_back(Operation{random.chance(0.5), "k"});
    each.start = instant - random.below(spread);
    each.end = instant + random.below(spread);
    each.source = history.size();
    std::uint64_t value = each.is_put ? ++puts : current;
    if (each.is_put && random.chance(0.2)) each.end = kNeverEnds;
    if (each.is_put && (each.end != kNeverEnds || random.chance(0.5))) current = value;
    if (!each.is_put && random.chance(wrong_share))
      value = puts + 1 - random.below(std::min<std::uint64_t>(puts + 2, 12));
    if (value != 0) each.value = absl::StrCat(value);
  }
  return history;
}

bool passes(const History& history, Memory memory) {
  return !LinearizabilityChecker(memory).take_all(history);
}

TEST(Linearizability, AgreesWithBruteForceAndNamesOperationsThatConflictByThemselves) {
  constexpr int kHistories = 30'000;
  Random random(1);
  int legal = 0;
  for (int i = 0; i < kHistories; ++i) {
    const History history = draw_history(1 + random.below(9U), 0.8, random);
    const std::optional<Conflict> conflict = LinearizabilityChecker(Memory::kAll).take_all(history);
    ASSERT_EQ(!conflict, has_an_order(history)) << i;
    ASSERT_EQ(!conflict, passes(history, Memory::kBounded)) << i;
    legal += conflict ? 0 : 1;
    if (!conflict) continue;
    ASSERT_LE(conflict->operations.size(), 6) << i;
    ASSERT_FALSE(has_an_order(conflict->operations)) << i;
  }
  EXPECT_GT(legal, kHistories / 4);
  EXPECT_LT(legal, kHistories * 3 / 4);
}

TEST(Linearizability, ForgettingChangesNoVerdict) {
  constexpr int kHistories = 3'000;
  Random random(2);
  int legal = 0;
  for (int i = 0; i < kHistories; ++i) {
    const History history = draw_history(80, 0.03, random);
    const bool truth = passes(history, Memory::kAll);
    ASSERT_EQ(passes(history, Memory::kBounded), truth) << i;
    legal += truth ? 1 : 0;
  }
  EXPECT_GT(legal, kHistories / 5);
  EXPECT_LT(legal, kHistories * 4 / 5);
}

TEST(Linearizability, ANewCheckerCarriesOnFromWhatTheOldRemembered) {
  Random random(3);
  int refused = 0;
  for (int i = 0; i < 300; ++i) {
    const History history = draw_history(40, 0, random);
    LinearizabilityChecker old;
    ASSERT_FALSE(old.take_all(history));
    for (std::uint64_t value = 1; value < 30; ++value) {
      const Operation get{false, "k", absl::StrCat(value), 1000, 1001};
      History whole = history;
      History carried = old.remembered();
      whole.push_back(get);
      carried.push_back(get);
      ASSERT_EQ(passes(carried, Memory::kBounded), passes(whole, Memory::kAll)) << i;
      refused += passes(whole, Memory::kAll) ? 0 : 1;
    }
  }
  EXPECT_GT(refused, 0);
}

TEST(Linearizability, MemoryDoesNotGrowWithTheHistory) {
  Random random(4);
  LinearizabilityChecker checker;
  ASSERT_FALSE(checker.take_all(draw_history(50'000, 0, random)));
  checker.forget_unknown_puts([](const Operation& /*put*/) { return true; });
  EXPECT_LT(checker.values_remembered(), 40);
}

TEST(Linearizability, APutThatWasRefusedMustNotBeRead) {
  LinearizabilityChecker checker;
  const Operation put{true, "k", "1", 1};
  const Operation get{false, "k", "1", 2, 3};
  checker.take(Stage::kBegun, put);
  checker.take(Stage::kBegun, get);
  EXPECT_FALSE(checker.take(Stage::kDone, get));
  EXPECT_TRUE(checker.take(Stage::kUnavailable, put));
}

}  // namespace
}  // namespace chord::history
