#include "engine/delayed_mail.h"

#include <gtest/gtest.h>

#include <string>

namespace chord::test {
namespace {

std::string unseen_letters(DelayedMail<char>& mail) {
  std::string envelopes;
  mail.visit_unseen([&](char envelope) { envelopes += envelope; });
  return envelopes;
}

std::string all_letters(DelayedMail<char>& mail) {
  std::string envelopes;
  while (mail.next_due_ns() != kNever) envelopes += mail.take_next();
  return envelopes;
}

TEST(DelayedMail, ASafepointSeesEachEnvelopeOnceAndChangesNoOrder) {
  DelayedMail<char> mail;
  mail.add(30, 'd');
  mail.add(20, 'b');
  EXPECT_EQ(unseen_letters(mail), "bd");
  EXPECT_EQ(unseen_letters(mail), "");
  mail.add(30, 'e');
  EXPECT_EQ(unseen_letters(mail), "e");
  mail.add(20, 'c');
  mail.add(10, 'a');
  EXPECT_EQ(all_letters(mail), "abcde");
}

TEST(DelayedMail, EnvelopesSeenOrNotAreHastenedAndRewound) {
  DelayedMail<char> mail;
  mail.add(90, 'a');
  mail.add(50, 'c');
  EXPECT_EQ(unseen_letters(mail), "ca");
  mail.add(80, 'b');
  mail.add(60, 'd');
  mail.hasten(45, [](char envelope) { return envelope < 'c'; });
  mail.rewind(40);
  EXPECT_EQ(mail.next_due_ns(), 5);
  EXPECT_EQ(all_letters(mail), "abcd");
}

}  // namespace
}  // namespace chord::test
