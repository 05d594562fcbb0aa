// The same steps go to a checker that takes them in order and to one that takes them in parallel.
#include "spec/paper/parallel_checker.h"

#include <gmock/gmock.h>

#include "common/random.h"
#include "spec/paper/guard.h"
#include "spec/paper/run_checker.h"
#include "support/networks.h"

namespace chord::test {
namespace {

void last_worker_first(std::size_t workers, absl::FunctionRef<void(std::size_t)> task) {
  while (workers > 0) task(--workers);
}

class CheckedTwice {
 public:
  static constexpr std::size_t kWorkers = 3;
  static constexpr Slot kSlots = 160;
  static constexpr int kBits = 9;

  CheckedTwice(std::size_t r, std::uint64_t seed) : standard_{kBits, r}, random_(seed) {
    end_epoch();
  }

  // Failures, and then the paper's steps, of which one may be changed. False after a fault.
  bool play_epoch(bool has_a_wrong_step) {
    for (int i = 0; i < 6 && is_parallel(); ++i) try_to_fail(random_.below(kSlots));
    const int wrong = has_a_wrong_step ? random_.below(120) : -1;
    for (int i = 0; i < 120; ++i) take_a_step(random_.below(kSlots), i == wrong);
    end_epoch();
    const std::optional<Fault> expected = in_order_.checker.first_fault();
    const std::optional<Fault> actual = parallel_.checker.first_fault();
    EXPECT_EQ(actual.value_or(Fault{}).message, expected.value_or(Fault{}).message);
    EXPECT_EQ(actual.value_or(Fault{}).step, expected.value_or(Fault{}).step);
    if (!expected)
      expect_the_same_answers(parallel_.checker.network(), in_order_.checker.network());
    return !expected;
  }

  // With no failure and no join. Returns whether the ring is then Ideal.
  bool play_calm_epoch() {
    for (int i = 0; i < 40; ++i) {
      const Slot slot = random_.below(kSlots);
      if (model_.network().contains(directory_.id(slot))) take_a_step(slot, false);
    }
    end_epoch();
    expect_the_same_answers(parallel_.checker.network(), in_order_.checker.network());
    return parallel_.checker.network().ideal();
  }

  void expect_the_same_state() {
    parallel_.checker.stop_parallel();
    const RingState<Id>& expected = in_order_.checker.checker().network();
    const RingState<Id>& actual = parallel_.checker.checker().network();
    const auto summary = [](const RunChecker& checker, const RingState<Id>& network) {
      return std::tuple(network.members(), network.principals(), network.members_not_ideal(),
                        network.has_padding(), checker.changes(), checker.steps_checked(),
                        checker.joins_under_obsolete_pointers());
    };
    ASSERT_EQ(summary(parallel_.checker, actual), summary(in_order_.checker, expected));
    EXPECT_EQ(parallel_.joins, in_order_.joins);
    for (const Id id : expected.ids()) {
      EXPECT_EQ(actual.view(id).new_succ, expected.view(id).new_succ);
      EXPECT_EQ(actual.padding_of(id), expected.padding_of(id));
    }
  }

  [[nodiscard]] bool is_parallel() const { return parallel_.checker.parallel() != nullptr; }

  int failures = 0;
  int refusals = 0;

 private:
  struct Side {
    Side(const CheckedTwice& both, ForEachWorker for_each_worker)
        : logs(kWorkers, StepLogs(both.standard_.r)),
          checker(
              both.standard_, both.directory_,
              [&](Slot slot) {
                return slot % 4 == 0 ? nullptr : &both.start_.at(both.directory_.id(slot));
              },
              Coverage::kChanges, {logs.data(), &logs[1], &logs[2]},
              {.after = [this](StepOrder,
                               const Step& step) { joins += step.op == Op::kJoin ? 1 : 0; },
               .before_change = [](std::size_t, Slot) {},
               .after_join = [this](Slot) { ++joins; }},
              std::move(for_each_worker)) {}

    std::vector<StepLogs> logs;
    RunChecker checker;
    int joins = 0;
  };

  // With gaps, so that padding sometimes names a machine and sometimes none.
  static Directory machines() {
    std::vector<Id> ids;
    for (Id slot = 0; slot < kSlots; ++slot) ids.push_back(511 - slot * 3 - slot % 3);
    return {ids, kBits};
  }

  [[nodiscard]] Ring start() const {
    std::vector<Id> ids;
    for (Slot slot = 0; slot < kSlots; ++slot) {
      if (slot % 4 != 0) ids.push_back(directory_.id(slot));
    }
    return ideal_ring(ids, standard_.r);
  }

  void expect_the_same_answers(const Network<Id>& actual, const Network<Id>& expected) {
    const Id key = random_.below(Id{1} << static_cast<unsigned>(kBits));
    const auto answers = [key](const Network<Id>& network) {
      const RingError error = network.error();
      const Properties properties = network.properties();
      return std::tuple(network.size(), network.ideal(), network.members_not_ideal(),
                        network.owner_of(key), network.owner_of(0), error.leading_dead,
                        error.pointers, error.tails, properties.principals,
                        properties.rejection_reasons);
    };
    EXPECT_EQ(answers(actual), answers(expected));
  }

  void end_epoch() {
    in_order_.checker.begin_safepoint();
    parallel_.checker.begin_safepoint();
  }

  void log(const Step& step, const std::optional<Id>& new_succ) {
    const StepOrder order{now_ += 2, directory_.find(step.node)};
    for (Side* side : {&in_order_, &parallel_})
      side->logs[order.slot % kWorkers].ordered.append(order, step, new_succ);
    model_.take(step);
  }

  void try_to_fail(Slot slot) {
    const Id id = directory_.id(slot);
    const RingState<Id>& network = model_.network();
    if (!network.contains(id) || network.size() < kSlots * 2 / 3) return;
    ParallelChecker& parallel = *parallel_.checker.parallel();
    expect_the_same_answers(parallel.network(), network);
    EXPECT_EQ(parallel.is_principal(slot), network.is_principal(id));
    ASSERT_EQ(parallel.may_fail(slot), may_fail(standard_, network, id));
    ++(parallel.may_fail(slot) ? failures : refusals);
    if (!parallel.may_fail(slot)) return;
    parallel.will_fail(slot);
    log({Op::kFail, id, id, {}, {}}, {});
  }

  // The operation and its peer.
  std::pair<Op, Id> next_step_of(Id id) {
    const RingState<Id>& network = model_.network();
    const NodeView<Id> self = network.view(id);
    const auto next = network.entries().lower_bound(id);
    const Id before =
        std::prev(next == network.entries().begin() ? network.entries().end() : next)->first;
    if (!self.live) return {Op::kJoin, before};
    if (network.view(before).succ.front() == id && random_.chance(0.4))
      return {Op::kRectify, before};
    if (self.new_succ) return {Op::kStabilizeFromPredecessor, *self.new_succ};
    return {Op::kStabilizeFromSuccessor, self.succ.front()};
  }

  void take_a_step(Slot slot, bool is_wrong) {
    const Id id = directory_.id(slot);
    const auto [op, peer] = next_step_of(id);
    const auto view_of = [this](Id each) { return model_.network().view(each); };
    Expected<Id> expected;
    Specification(standard_, view_of, expected).take(op, id, view_of(id), peer);
    if (expected.impossible != nullptr || model_.fault() ||
        (op == Op::kJoin && random_.chance(0.8)))
      return;
    State state = expected.state();
    const bool is_silent = !view_of(op == Op::kRectify ? *view_of(id).prdc : peer).live;
    Step step{op, id, peer, state.prdc, state.succ, is_silent ? Silence::kIgnored : Silence::kNone};
    std::optional<Id> new_succ = op == Op::kRectify ? std::nullopt : expected.new_succ;
    if (is_wrong) change(step, state, new_succ);
    log(step, new_succ);
  }

  void change(Step& step, State& state, std::optional<Id>& new_succ) {
    const Id near =
        directory_.id((directory_.find(step.node) + kSlots - 4 + random_.below(12U)) % kSlots);
    switch (random_.below(8U)) {
      case 0: step.prdc = near; return;
      case 1: state.succ[random_.below(state.succ.size())] = near; return;
      case 2: step.peer = near; return;
      case 3: step.op = static_cast<Op>(random_.below(5U)); return;
      case 4: step.silence = static_cast<Silence>(random_.below(3U)); return;
      case 5: new_succ = new_succ ? std::nullopt : std::optional(near); return;
      case 6: step.node = near; return;
      default: step.succ = step.succ.first(std::max<std::size_t>(step.succ.size() - 1, 1));
    }
  }

  Standard standard_;
  Random random_;
  Directory directory_ = machines();
  Ring start_ = start();
  Checker<Id> model_{standard_, members_of(start_), Coverage::kChanges};
  Side in_order_{*this, nullptr};
  Side parallel_{*this, [](bool /*is_long*/, absl::FunctionRef<void(std::size_t)> task) {
                   last_worker_first(kWorkers, task);
                 }};
  LamportTime now_ = 0;
};

TEST(ParallelChecker, AcceptsThePapersStepsAndGuardsAsTheCheckerDoes) {
  for (const std::size_t r : {1U, 2U, 3U, 5U}) {
    CheckedTwice run(r, r);
    for (int epoch = 0; epoch < 150; ++epoch) ASSERT_TRUE(run.play_epoch(false)) << r;
    EXPECT_TRUE(run.is_parallel()) << r;
    EXPECT_GT(r == 1 ? run.refusals : run.failures, 100) << r;
    if (r == 2) {
      EXPECT_GT(run.refusals, 10);
    }
    run.expect_the_same_state();
  }
}

TEST(ParallelChecker, KnowsAtEachSafepointWhetherTheRingIsIdeal) {
  for (const std::size_t r : {2U, 3U, 5U}) {
    CheckedTwice run(r, r);
    for (int spell = 0; spell < 4; ++spell) {
      ASSERT_TRUE(run.play_epoch(false));
      int epochs = 0;
      while (!run.play_calm_epoch()) ASSERT_LT(++epochs, 2000) << r;
      EXPECT_GT(epochs, 2);
    }
    EXPECT_TRUE(run.is_parallel()) << r;
  }
}

TEST(ParallelChecker, AChangedStepGivesTheCheckersFaultOrElseItsState) {
  int faults = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    CheckedTwice run(2 + seed % 2, seed);
    for (int epoch = 0; epoch < 4; ++epoch) run.play_epoch(false);
    ASSERT_TRUE(run.is_parallel());
    run.play_epoch(true) && run.play_epoch(false) ? run.expect_the_same_state() : void(++faults);
  }
  EXPECT_THAT(faults, testing::AllOf(testing::Gt(100), testing::Lt(280)));
}

// Whether an epoch with these steps is accepted, where each node lists the one so far ahead.
bool accepts(Id ahead, const std::vector<Step>& steps) {
  constexpr Id kNodes = 32;
  std::vector<Id> ids(kNodes);
  std::iota(ids.begin(), ids.end(), Id{0});
  const Directory directory(ids, 5);
  const Standard standard{5, 1};
  History history(kNodes, 1);
  for (const Id id : ids) {
    const Id head = (id + ahead) % kNodes;
    history.record({0, static_cast<Slot>(id)}, id,
                   {id != 9, (id + kNodes - 1) % kNodes, {&head, 1}});
  }
  history.forget_versions();
  StepLog log(1);
  for (const Step& step : steps) log.append({2 + log.size(), static_cast<Slot>(step.node)}, step);
  const std::array<const StepLog*, 1> logs = {&log};
  return ParallelChecker(standard, directory, history, 1)
      .take(
          logs, [](std::size_t, Slot) {},
          [](bool, absl::FunctionRef<void(std::size_t)> task) { task(0); });
}

TEST(ParallelChecker, NeedsPrincipalsLiveSuccessorsAndFailuresThatItWasToldOf) {
  const std::array<Id, 1> dead = {9};
  const std::array<Id, 1> live = {7};
  EXPECT_TRUE(accepts(1, {}));
  EXPECT_FALSE(accepts(2, {}));
  EXPECT_TRUE(accepts(1, {{Op::kStabilizeFromSuccessor, 6, 7, 5, live}}));
  EXPECT_FALSE(accepts(1, {{Op::kFail, 6, 6, {}, {}}}));
  EXPECT_FALSE(accepts(1, {{Op::kStabilizeFromSuccessor, 7, 8, 6, dead}}));
}

}  // namespace
}  // namespace chord::test
