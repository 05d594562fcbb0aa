#include "spec/paper/run_checker.h"

#include <gmock/gmock.h>

#include "support/networks.h"

namespace chord::test {
namespace {

// Two workers' logs of a ring in which 30 fails at moment 10.
class RunCheckerTest : public testing::Test {
 protected:
  RunCheckerTest() { log(first.ordered, 10, Op::kFail, 30, 30, {}); }

  void log(StepLog& to, LamportTime at, Op op, Id node, Id peer, const State& state) {
    to.append({at, directory.find(node)}, {op, node, peer, state.prdc, state.succ});
  }
  void log_quiet_step_of_20(LamportTime at) {
    log(second.quiet, at, Op::kStabilizeFromSuccessor, 20, 30, {10, {30, 40}});
  }
  std::optional<Fault> check() {
    checker.begin_safepoint();
    checker.check_quiet_steps(1);
    return checker.first_fault();
  }

  Directory directory{{10, 20, 30, 40, 50}, 6};
  Ring start = ideal_ring(directory.ids(), 2);
  StepLogs first{2};
  StepLogs second{2};
  RunChecker checker{{6, 2},
                     directory,
                     [this](Slot slot) { return &start.at(directory.id(slot)); },
                     Coverage::kChanges,
                     {&first, &second},
                     {}};
};

TEST_F(RunCheckerTest, AQuietStepIsCheckedAgainstTheStateAtItsOwnMoment) {
  log_quiet_step_of_20(8);
  EXPECT_FALSE(check());
  EXPECT_EQ(checker.steps_checked(), 2U);
}

TEST_F(RunCheckerTest, TheSameStepIsWrongOnceItsPeerIsDead) {
  log_quiet_step_of_20(12);
  log_quiet_step_of_20(8);
  const std::optional<Fault> fault = check();
  ASSERT_TRUE(fault);
  EXPECT_EQ(fault->step, 3U);
  EXPECT_THAT(fault->message, testing::HasSubstr("its peer 30 was dead"));
}

TEST_F(RunCheckerTest, AStepThatWasRoutineAtTheLastSafepointIsCheckedAgainIfItsPeerHasChanged) {
  for (const LamportTime at : {8U, 12U})
    second.routine.emplace_back(StepOrder{at, directory.find(20)}, Op::kStabilizeFromSuccessor,
                                directory.find(30));
  const std::optional<Fault> fault = check();
  ASSERT_TRUE(fault);
  EXPECT_EQ(fault->step, 3U);
  EXPECT_THAT(fault->message, testing::HasSubstr("its peer 30 was dead"));
}

TEST_F(RunCheckerTest, ItIsAlsoCheckedAgainIfItsOwnNodeHasChanged) {
  second.routine.emplace_back(StepOrder{12, directory.find(30)}, Op::kRectify, directory.find(20));
  EXPECT_THAT(check().value().message, testing::HasSubstr("rectify at 30 cannot happen"));
}

TEST_F(RunCheckerTest, AChangeCannotPassAsQuiet) {
  log(second.quiet, 12, Op::kStabilizeFromSuccessor, 20, 30, {10, {40, 41}});
  EXPECT_TRUE(check());
}

TEST_F(RunCheckerTest, ARectifyNeedsANotifierThatHadTheNodeAsItsSuccessor) {
  log(second.quiet, 12, Op::kRectify, 40, 30, {30, {50, 10}});
  EXPECT_FALSE(check());
  log(second.quiet, 14, Op::kRectify, 20, 50, {10, {30, 40}});
  EXPECT_TRUE(check());
}

TEST_F(RunCheckerTest, ASuccessorThatTheNotifierHadOnlyLaterDoesNotCount) {
  log(second.quiet, 8, Op::kRectify, 40, 20, {30, {50, 10}});
  log(first.ordered, 12, Op::kStabilizeFromSuccessor, 20, 30, {10, {40, 41}});
  log(first.ordered, 14, Op::kStabilizeFromSuccessor, 20, 40, {10, {40, 50}});
  log(first.ordered, 16, Op::kFail, 20, 20, {});
  const Fault fault = check().value();
  EXPECT_EQ(fault.step, 1U);
  EXPECT_THAT(fault.message, testing::HasSubstr("has not had it as its successor"));
}

TEST_F(RunCheckerTest, TheEarliestFaultDecidesWhoeverFindsIt) {
  log(first.ordered, 20, Op::kFail, 40, 40, {});
  log_quiet_step_of_20(12);
  const std::optional<Fault> fault = check();
  ASSERT_TRUE(fault);
  EXPECT_EQ(fault->verdict, Verdict::kViolated);
  EXPECT_EQ(fault->step, 2U);
}

}  // namespace
}  // namespace chord::test
