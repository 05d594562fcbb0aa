#include "spec/paper/routine_step.h"

#include <gtest/gtest.h>

#include "common/random.h"

namespace chord::test {
namespace {

// An Ideal ring and one of its routine steps, with a few things changed at random.
class NearlyRoutine {
 public:
  static constexpr Id kNodes = 6;

  NearlyRoutine(std::size_t r, Random& random) : r_(r), random_(random), history_(kNodes, r) {
    for (Id id = 0; id < kNodes; ++id) {
      const State state = perturbed(ideal_state_of(id));
      const std::optional<Id> new_succ = is_changed() ? std::optional(any()) : std::nullopt;
      history_.record({0, static_cast<Slot>(id)}, id,
                      {!is_changed(), state.prdc, state.succ, new_succ});
    }
    const Id node = any();
    const bool stabilizes = random.chance(0.5);
    const State after = perturbed(ideal_state_of(node));
    Step step{stabilizes ? Op::kStabilizeFromSuccessor : Op::kRectify, node,
              (node + (stabilizes ? 1 : kNodes - 1)) % kNodes, after.prdc, after.succ};
    if (is_changed()) step.op = static_cast<Op>(random.below(kOpNames.size()));
    if (is_changed()) step.peer = any();
    log_.append({2, static_cast<Slot>(node)}, step);
  }

  [[nodiscard]] bool is_accepted() const {
    const Step step = log_.step(0, directory_);
    return is_routine_step(step, history_.current(static_cast<Slot>(step.node)),
                           history_.current(static_cast<Slot>(step.peer)), r_);
  }

  [[nodiscard]] bool is_the_papers_and_changes_nothing() const {
    const Step step = log_.step(0, directory_);
    const auto view_of = [&](Id id) { return history_.latest(static_cast<Slot>(id)); };
    const Standard standard{6, r_};
    Expected<Id> expected;
    Specification(standard, view_of, expected)
        .take(step.op, step.node, view_of(step.node), step.peer);
    const NodeView<Id> peer = view_of(step.peer);
    const bool was_notified = peer.live && !peer.succ.empty() && peer.succ.front() == step.node;
    return expected.matches(step) && !expected.new_succ &&
           step.state() == view_of(step.node).state() && (step.op != Op::kRectify || was_notified);
  }

 private:
  Id any() { return random_.below(kNodes); }
  bool is_changed() { return random_.chance(0.06); }

  [[nodiscard]] State ideal_state_of(Id id) const {
    State state{(id + kNodes - 1) % kNodes, {}};
    for (Id ahead = 1; ahead <= r_; ++ahead) state.succ.push_back((id + ahead) % kNodes);
    return state;
  }

  State perturbed(State state) {
    if (is_changed()) state.prdc = random_.chance(0.7) ? std::optional(any()) : std::nullopt;
    for (Id& entry : state.succ) entry = is_changed() ? any() : entry;
    if (is_changed()) state.succ.pop_back();
    return state;
  }

  std::size_t r_;
  Random& random_;
  Directory directory_{{0, 1, 2, 3, 4, 5}, 6};
  History history_;
  StepLog log_{r_};
};

TEST(RoutineStep, AcceptsOnlyWhatTheSpecificationDoes) {
  Random random(1);
  for (std::size_t r = 1; r <= 4; ++r) {
    int accepted = 0;
    int wrong = 0;
    for (int i = 0; i < 10'000; ++i) {
      const NearlyRoutine step(r, random);
      const bool is_right = step.is_the_papers_and_changes_nothing();
      ASSERT_TRUE(is_right || !step.is_accepted()) << "r " << r << ", draw " << i;
      accepted += step.is_accepted() ? 1 : 0;
      wrong += is_right ? 0 : 1;
    }
    EXPECT_GT(accepted, 2000) << r;
    EXPECT_GT(wrong, 2000) << r;
  }
}

}  // namespace
}  // namespace chord::test
