#include "engine/inbox.h"

#include <gtest/gtest.h>

#include <array>
#include <thread>
#include <vector>

namespace chord::test {
namespace {

TEST(Inbox, GivesAllItsMailAtOnceWithTheOldestFirst) {
  Inbox inbox;
  EXPECT_EQ(inbox.take_all(), nullptr);
  std::array<Batch, 3> sent{};
  for (Batch& batch : sent) inbox.push(&batch);
  EXPECT_TRUE(inbox.has_mail());
  EXPECT_EQ(inbox.peek(), &sent.back());
  std::vector<std::ptrdiff_t> taken;
  for (const Batch* batch = inbox.take_all(); batch != nullptr; batch = batch->next)
    taken.push_back(batch - sent.data());
  EXPECT_EQ(taken, std::vector<std::ptrdiff_t>({0, 1, 2}));
  EXPECT_FALSE(inbox.has_mail());
}

TEST(Inbox, UnderContentionEachSendersMailArrivesOnceAndInOrder) {
  constexpr std::size_t kSenders = 4;
  constexpr std::size_t kEach = 20'000;
  // Plain variables: only the inbox orders their writer and their reader.
  struct Numbered : Batch {
    std::size_t sender = 0;
    std::size_t number = 0;
  };
  Inbox inbox;
  std::vector<Numbered> batches(kSenders * kEach);
  std::atomic<std::size_t> senders_left = kSenders;
  const auto send = [&](std::size_t sender) {
    for (std::size_t number = 0; number < kEach; ++number) {
      Numbered& batch = batches[sender * kEach + number];
      batch.sender = sender;
      batch.number = number;
      inbox.push(&batch);
    }
    --senders_left;
  };
  std::array<std::jthread, kSenders> threads;
  for (std::size_t sender = 0; sender < kSenders; ++sender)
    threads.at(sender) = std::jthread(send, sender);
  std::vector<std::size_t> received(kSenders);
  std::size_t out_of_order = 0;
  while (senders_left > 0 || inbox.has_mail()) {
    for (const Batch* batch = inbox.take_all(); batch != nullptr; batch = batch->next) {
      const auto& numbered = static_cast<const Numbered&>(*batch);
      if (numbered.number != received[numbered.sender]++) ++out_of_order;
    }
  }
  EXPECT_EQ(received, std::vector<std::size_t>(kSenders, kEach));
  EXPECT_EQ(out_of_order, 0U);
}

}  // namespace
}  // namespace chord::test
