#include "runtime/mailbox.h"

#include <gtest/gtest.h>

#include <array>
#include <thread>
#include <vector>

namespace chord::test {
namespace {

using Pushed = Mailbox::Pushed;

TEST(Mailbox, OnlyThePushThatFindsItIdleTakesTheActor) {
  Mailbox mailbox;
  Owner one, other;
  Envelope a{}, b{};
  EXPECT_EQ(mailbox.push(&a, one), Pushed::kTookOver);
  EXPECT_FALSE(mailbox.try_release(one));
  EXPECT_EQ(mailbox.take_all(one), &a);
  EXPECT_FALSE(mailbox.has_mail(one));
  EXPECT_EQ(mailbox.push(&b, other), Pushed::kToAnother);
  EXPECT_TRUE(mailbox.has_mail(one));
  EXPECT_FALSE(mailbox.try_release(one));
  EXPECT_EQ(mailbox.take_all(one), &b);
  EXPECT_TRUE(mailbox.try_release(one));
  EXPECT_EQ(mailbox.push(&a, other), Pushed::kTookOver);
}

TEST(Mailbox, TheOwnersMailDoesNotOvertakeThatOfOthers) {
  Mailbox mailbox;
  Owner one, other;
  std::array<Envelope, 4> sent{};
  EXPECT_EQ(mailbox.push(&sent[0], one), Pushed::kTookOver);
  EXPECT_EQ(mailbox.push(&sent[1], one), Pushed::kToOwn);
  EXPECT_EQ(mailbox.push(&sent[2], other), Pushed::kToAnother);
  EXPECT_EQ(mailbox.push(&sent[3], one), Pushed::kToAnother);
  std::vector<std::ptrdiff_t> seen, taken;
  mailbox.visit(one, [&](const Envelope& mail) { seen.push_back(&mail - sent.data()); });
  for (const Envelope* mail = mailbox.take_all(one); mail != nullptr; mail = mail->next)
    taken.push_back(mail - sent.data());
  EXPECT_EQ(seen, std::vector<std::ptrdiff_t>({3, 2, 1, 0}));
  EXPECT_EQ(taken, std::vector<std::ptrdiff_t>({0, 1, 2, 3}));
}

TEST(Mailbox, UnderContentionEachSendersMailArrivesOnceAndInOrder) {
  constexpr Slot kSenders = 4;
  constexpr std::uint64_t kEach = 20'000;
  Mailbox mailbox;
  std::array<Owner, kSenders> owners;
  std::vector<Envelope> envelopes(kSenders * kEach);
  // Plain variables: only the mailbox orders their writers.
  std::vector<std::uint64_t> received(kSenders);
  std::uint64_t out_of_order = 0;
  const auto send = [&](Slot sender) {
    Owner& me = owners[sender];
    bool owns = false;
    for (std::uint64_t i = 0; i < kEach; ++i) {
      Envelope& envelope = envelopes[sender * kEach + i];
      envelope.from = sender;
      envelope.number = i;
      owns = mailbox.push(&envelope, me) == Pushed::kTookOver || owns;
      // An owner sends a few more before it reads its mail.
      if (i % 4 != 3) continue;
      for (; owns; owns = !mailbox.try_release(me)) {
        for (const Envelope* mail = mailbox.take_all(me); mail != nullptr; mail = mail->next) {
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
