#include "runtime/mailbox.h"

#include <gtest/gtest.h>

#include <thread>
#include <vector>

namespace chord::test {
namespace {

TEST(Mailbox, OnlyThePushThatFindsItIdleSchedules) {
  Mailbox mailbox;
  Envelope a{}, b{}, c{};
  EXPECT_TRUE(mailbox.push(&a));
  EXPECT_FALSE(mailbox.push(&b));
  EXPECT_EQ(mailbox.take_all(), &a);
  EXPECT_EQ(a.next, &b);
  EXPECT_FALSE(mailbox.push(&c));
  EXPECT_FALSE(mailbox.try_release());
  EXPECT_EQ(mailbox.take_all(), &c);
  EXPECT_TRUE(mailbox.try_release());
  EXPECT_TRUE(mailbox.push(&a));
}

TEST(Mailbox, UnderContentionEachSendersMailArrivesOnceAndInOrder) {
  constexpr Slot kSenders = 4;
  constexpr std::uint64_t kEach = 20'000;
  Mailbox mailbox;
  std::vector<Envelope> envelopes(kSenders * kEach);
  // Plain variables: only the mailbox orders their writers.
  std::vector<std::uint64_t> received(kSenders);
  std::uint64_t out_of_order = 0;
  const auto send = [&](Slot sender) {
    for (std::uint64_t i = 0; i < kEach; ++i) {
      Envelope& envelope = envelopes[sender * kEach + i];
      envelope.from = sender;
      envelope.number = i;
      for (bool owner = mailbox.push(&envelope); owner; owner = !mailbox.try_release()) {
        for (const Envelope* mail = mailbox.take_all(); mail != nullptr; mail = mail->next) {
          if (mail->number != received[mail->from]++) ++out_of_order;
        }
      }
    }
  };
  std::vector<std::thread> threads;
  for (Slot sender = 0; sender < kSenders; ++sender) threads.emplace_back(send, sender);
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(received, std::vector<std::uint64_t>(kSenders, kEach));
  EXPECT_EQ(out_of_order, 0U);
}

}  // namespace
}  // namespace chord::test
