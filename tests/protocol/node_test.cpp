#include <gtest/gtest.h>

#include "protocols/ring/circular_wait.h"
#include "support/bench_top.h"

namespace chord::test {
namespace {

class NodeTest : public testing::Test {
 protected:
  void step(Id id) {
    top.begin(id);
    top.finish_step(id);
  }
  void join(Id id, Id via) {
    top.begin_join(id, via);
    top.finish_step(id);
  }
  State state(Id id) { return top.ring().at(id); }

  BenchTop top{ideal_ring({10, 20, 30, 63}, 2), 2};
};

TEST_F(NodeTest, AJoinerBecomesPartOfTheRingAsInThePapersFigure) {
  join(15, 10);
  EXPECT_EQ(state(15), (State{10, {20, 30}}));
  step(15);
  top.deliver(Kind::kNotify, 20);
  EXPECT_EQ(state(20).prdc, 15U);
  step(10);
  EXPECT_FALSE(top.has(Kind::kNotify, 20)) << "the operation is not complete";
  step(10);
  EXPECT_EQ(top.steps.back().op, Op::kStabilizeFromPredecessor);
  EXPECT_EQ(state(10), (State{63, {15, 20}}));
  EXPECT_TRUE(top.has(Kind::kNotify, 15));
}

TEST_F(NodeTest, AJoinAbortsWhenTheLookupIsStaleOrNewPrdcIsDead) {
  join(25, 10);
  join(45, 40);
  EXPECT_TRUE(top.node(25).is_outside());
  EXPECT_TRUE(top.node(45).is_outside());
  EXPECT_TRUE(top.steps.empty());
}

TEST_F(NodeTest, PaddingWrapsRound) {
  top.fail(30);
  step(20);
  EXPECT_EQ(state(20), (State{10, {63, 0}}));
}

TEST_F(NodeTest, AnOlderQueryIsHeldWithResponsePendingAndAnsweredAfterTheStep) {
  top.fail(30);
  top.begin(10);
  top.begin(20);
  top.deliver(Kind::kQuery, 20);
  EXPECT_TRUE(top.has(Kind::kPending, 10));
  EXPECT_FALSE(top.has(Kind::kReply, 10));
  top.finish_step(20);
  EXPECT_EQ(top.take(Kind::kReply, 10).succ, (std::vector<Id>{63, 0})) << "also after a timeout";
}

TEST_F(NodeTest, ARefusedQueryKeepsItsAgeAndIsHeldNextTime) {
  top.begin(20);
  top.begin(10);
  top.deliver(Kind::kQuery, 20);
  top.deliver(Kind::kBusy, 10);
  EXPECT_TRUE(top.steps.empty());
  top.finish_step(20);
  top.begin(20);
  top.begin(10);
  top.deliver(Kind::kQuery, 20);
  EXPECT_TRUE(top.has(Kind::kPending, 10));
}

TEST_F(NodeTest, AWholeRingThatStabilizesAtOnceDoesNotDeadlock) {
  for (const Id id : {10U, 20U, 30U, 63U}) top.begin(id);
  for (const Id id : {10U, 20U, 30U, 63U}) top.deliver(Kind::kQuery, id);
  EXPECT_EQ(describe_circular_wait(top.node(10), [&](Id id) { return &top.node(id); }), "");
  top.deliver(Kind::kBusy, 63);
  for (const Id id : {30U, 20U, 10U}) top.deliver(Kind::kReply, id);
  EXPECT_EQ(top.steps.size(), 3U);
}

TEST_F(NodeTest, APingIsAnsweredInMidStep) {
  top.begin(20);
  top.input(20, {.kind = Kind::kPing, .from = 30, .to = 20});
  EXPECT_TRUE(top.has(Kind::kReply, 30));
}

TEST_F(NodeTest, AJoinerRefusesEverything) {
  top.begin_join(15, 10);
  top.input(15, {.kind = Kind::kPing, .from = 20, .to = 15});
  top.input(15, {.kind = Kind::kQuery, .from = 63, .to = 15});
  EXPECT_TRUE(top.has(Kind::kBusy, 20));
  EXPECT_TRUE(top.has(Kind::kBusy, 63));
}

TEST_F(NodeTest, QueriesDieWithTheirHolder) {
  top.begin(10);
  top.begin(20);
  top.deliver(Kind::kQuery, 20);
  top.fail(20);
  EXPECT_TRUE(top.has(Kind::kLost, 10));
}

TEST_F(NodeTest, RectifyPingsOnlyWhenTheAnswerMatters) {
  step(10);
  top.deliver(Kind::kNotify, 20);
  EXPECT_FALSE(top.has(Kind::kPing, 10));
  top.fail(20);
  step(10);
  step(10);
  step(10);
  top.deliver(Kind::kNotify, 30);
  EXPECT_TRUE(top.has(Kind::kPing, 20));
  top.finish_step(30);
  EXPECT_EQ(state(30).prdc, 10U);
}

TEST_F(NodeTest, MessagesForAnEarlierLifeAreIgnored) {
  join(15, 10);
  top.input(15, {.kind = Kind::kNotify, .from = 12, .token = 1});
  EXPECT_EQ(state(15).prdc, 10U);
  top.begin(15);
  top.deliver(Kind::kQuery, 20);
  const BenchTop::Letter old_reply = top.take(Kind::kReply, 15);
  top.fail(15);
  top.begin_join(15, 10);
  top.deliver(old_reply);
  EXPECT_EQ(top.node(15).last_state(), nullptr);
}

TEST_F(NodeTest, AForeseenStepIsReportedOnceAtTheInstantOfItsAnswer) {
  top.begin_join(15, 10);
  top.deliver(Kind::kQuery, 10);
  const BenchTop::Letter reply = top.take(Kind::kReply, 15);
  top.foresee(reply);
  ASSERT_EQ(top.steps.size(), 1U);
  EXPECT_EQ(top.steps[0].at, reply.message.sent_at);
  EXPECT_EQ(top.node(15).last_state(), nullptr);
  top.deliver(reply);
  EXPECT_EQ(top.steps.size(), 1U);
  EXPECT_EQ(state(15), top.steps[0].state);
}

}  // namespace
}  // namespace chord::test
