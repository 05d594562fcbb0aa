#include "engine/priorities.h"

#include <gtest/gtest.h>

#include <set>

namespace chord::test {
namespace {

TEST(Priorities, NoEnvelopeWaitsForEverInAGreatDealOfMail) {
  struct Addressed {
    Slot to;
  };
  constexpr Slot kActors = 300;
  std::vector<Addressed> mail;
  mail.reserve(kActors);
  for (Slot slot = 0; slot < kActors; ++slot) mail.push_back({slot});
  Priorities priorities;
  Random random(1);
  std::set<Slot> served;
  // As in a worker, the last envelope fills the hole, and each turn brings a new one.
  for (int picks = 0; picks < 200'000 && served.size() < kActors; ++picks) {
    Addressed& picked = mail[priorities.pick(mail, random)];
    served.insert(picked.to);
    std::swap(picked, mail.back());
  }
  EXPECT_EQ(served.size(), kActors);
}

}  // namespace
}  // namespace chord::test
