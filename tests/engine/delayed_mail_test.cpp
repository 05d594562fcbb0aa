#include "engine/delayed_mail.h"

#include <gtest/gtest.h>

#include <string>

namespace chord::test {
namespace {

std::string unseen_letters(DelayedMail<char>& mail) {
  std::string letters;
  mail.visit_unseen([&](char letter) { letters += letter; });
  return letters;
}

std::string all_letters(DelayedMail<char>& mail) {
  std::string letters;
  while (mail.next_due_ns() != kNever) letters += mail.take_next();
  return letters;
}

TEST(DelayedMail, ASafepointSeesEachLetterOnceAndChangesNoOrder) {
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

TEST(DelayedMail, LettersSeenOrNotAreHastenedAndRewound) {
  DelayedMail<char> mail;
  mail.add(90, 'a');
  mail.add(50, 'c');
  EXPECT_EQ(unseen_letters(mail), "ca");
  mail.add(80, 'b');
  mail.add(60, 'd');
  mail.hasten(45, [](char letter) { return letter < 'c'; });
  mail.rewind(40);
  EXPECT_EQ(mail.next_due_ns(), 5);
  EXPECT_EQ(all_letters(mail), "abcd");
}

}  // namespace
}  // namespace chord::test
