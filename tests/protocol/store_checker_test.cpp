// The store's checker, on replicas and histories that a test makes up.
#include <gmock/gmock.h>

#include <map>

#include "node/store/checker.h"

namespace chord::test::store_checker_test {
namespace {

using history::Stage;
using store::Design;
using testing::HasSubstr;

// The only arc and its only key. Its two replicas belong on 20 and 30.
constexpr Id kArc = 15;
constexpr const char* kKey = "15";
constexpr std::array<Id, 4> kMembers = {10, 20, 30, 40};

class CheckedStore {
  store::Config config_;
  std::map<Id, std::unique_ptr<store::Store>> stores_;
  LamportTime now_ = 0;

 public:
  explicit CheckedStore(Design design = Design::kChain)
      : config_{.design = design, .replicas = 2, .arcs = {kArc}, .keys_name_arcs = true} {}

  void place(Id host, const store::Replica& replica) {
    stores_[host] = store::Store::make(config_.design, {.replicas = {{kArc, replica}}});
    tell(host, store::Note::NewReplica{kArc});
  }
  void hold(Id host, const std::string& value) { place(host, {.data = {{kKey, {0, value}}}}); }
  // As a flawed store would, with no failure.
  void drop(Id host) { stores_.erase(host); }
  void fail(Id host) {
    checker.before_failure(host);
    drop(host);
  }

  // Each follows the last, and changes no replica.
  void put(const std::string& value) { complete({true, kKey, value}); }
  void get(const std::string& value) { complete({false, kKey, value}); }
  void tell(Id node, decltype(store::Note::what) what) {
    checker.add({++now_, node, std::move(what)});
    checker.catch_up();
  }

  [[nodiscard]] store::Checker make_checker(const store::Memory& memory = {}) const {
    return {config_,
            [this](Id id) { return stores_.contains(id) ? stores_.at(id).get() : nullptr; },
            {},
            memory};
  }
  // Such as "violated Durability".
  [[nodiscard]] std::string verdict() const {
    const std::optional<Fault> fault = checker.fault();
    return fault ? std::string(name_of(fault->verdict)) + " " + fault->property : "held";
  }

  store::Checker checker = make_checker();

 private:
  void complete(history::Operation operation) {
    operation.start = now_ + 1;
    tell(10, store::Note::Progress{Stage::kBegun, operation});
    operation.end = now_ + 1;
    tell(10, store::Note::Progress{Stage::kDone, operation});
  }
};

TEST(StoreChecker, AGetOfAValueThatWasReplacedIsStale) {
  CheckedStore run;
  run.put("old");
  run.get("old");
  run.put("new");
  EXPECT_EQ(run.verdict(), "held");
  run.get("old");
  EXPECT_EQ(run.verdict(), "violated Linearizability");
  EXPECT_EQ(run.checker.totals().stale, 1);
}

TEST(StoreChecker, JudgesNotesInOrderOfTimeWithBeginningsFirst) {
  CheckedStore run;
  std::vector<std::pair<Stage, bool>> heard;
  run.checker.listeners.emplace_back([&](Stage stage, const history::Operation& operation) {
    heard.emplace_back(stage, operation.is_put);
  });
  const history::Operation put{true, kKey, "a", 1, 2};
  const history::Operation get{false, kKey, std::nullopt, 2, 3};
  run.checker.add({3, 20, store::Note::Progress{Stage::kDone, get}});
  run.checker.add({2, 10, store::Note::Progress{Stage::kDone, put}});
  run.checker.add({2, 20, store::Note::Progress{Stage::kBegun, get}});
  run.checker.add({1, 10, store::Note::Progress{Stage::kBegun, put}});
  run.checker.catch_up();
  EXPECT_THAT(heard,
              testing::ElementsAre(std::pair(Stage::kBegun, true), std::pair(Stage::kBegun, false),
                                   std::pair(Stage::kDone, true), std::pair(Stage::kDone, false)));
  EXPECT_EQ(run.verdict(), "held");
}

TEST(StoreChecker, APutIsLostOnceOnlyOlderValuesAreLeftAndIsCountedOnce) {
  CheckedStore run;
  run.put("old");
  run.put("new");
  run.hold(20, "new");
  run.hold(30, "old");
  run.checker.look_for_losses();
  EXPECT_EQ(run.verdict(), "held");
  run.drop(20);
  run.checker.look_for_losses();
  run.checker.look_for_losses();
  EXPECT_EQ(run.verdict(), "violated Durability");
  EXPECT_EQ(run.checker.totals().lost, 1);
  EXPECT_THAT(run.checker.operations_at_fault(),
              testing::ElementsAre(testing::Field(&history::Operation::value, "new")));
}

TEST(StoreChecker, APutThatNoNodeKeptIsARecentLoss) {
  CheckedStore run;
  run.put("a");
  run.checker.look_for_recent_losses();
  EXPECT_EQ(run.verdict(), "violated Durability");
}

TEST(StoreChecker, TheChainsGuardCountsNeitherAnEmptyReplicaNorOneThatIsLeaving) {
  CheckedStore run;
  const store::Name name{30};
  run.hold(20, "a");
  run.place(30, {.name = name, .is_filled = false});
  EXPECT_FALSE(run.checker.may_fail(20));
  EXPECT_TRUE(run.checker.may_fail(30));
  run.place(30, {.name = name, .leaving = name});
  EXPECT_FALSE(run.checker.may_fail(20));
  run.place(30, {.name = name});
  EXPECT_TRUE(run.checker.may_fail(20));
}

TEST(StoreChecker, DHashsGuardSparesTheLastHolderOfTheNewestValue) {
  CheckedStore run(Design::kDHash);
  run.put("old");
  run.put("new");
  run.hold(20, "new");
  run.hold(30, "old");
  EXPECT_FALSE(run.checker.may_fail(20));
  EXPECT_TRUE(run.checker.may_fail(30));
  run.hold(40, "new");
  EXPECT_TRUE(run.checker.may_fail(20));
}

TEST(StoreChecker, ALossPastTheGuardIsABrokenAssumption) {
  CheckedStore run;
  run.hold(20, "a");
  run.put("a");
  run.checker.look_for_recent_losses();
  run.fail(20);
  run.checker.look_for_recent_losses();
  EXPECT_EQ(run.verdict(), "assumption-broken Durability");
}

TEST(StoreChecker, AFailurePastTheGuardExplainsAStaleGetOfDHashButNotOfTheChain) {
  for (const auto& [design, verdict] :
       {std::pair(Design::kChain, "violated Linearizability"),
        std::pair(Design::kDHash, "assumption-broken Linearizability")}) {
    CheckedStore run(design);
    run.put("old");
    run.put("new");
    run.hold(20, "new");
    run.fail(20);
    run.get("old");
    EXPECT_EQ(run.verdict(), verdict);
  }
}

TEST(StoreChecker, ASuspicionIsNoFaultButExplainsOne) {
  CheckedStore run;
  run.tell(20, store::Note::Suspicion{});
  EXPECT_EQ(run.verdict(), "held");
  run.get("never put");
  EXPECT_EQ(run.verdict(), "assumption-broken FalseSuspicion");
}

TEST(StoreChecker, KeysAreMisplacedOnWrongHostsAndWhereCopiesDiffer) {
  CheckedStore run;
  run.hold(20, "a");
  run.hold(40, "a");
  EXPECT_THAT(run.checker.find_misplaced(kMembers).example, HasSubstr("20, 40, not on 20, 30"));
  run.drop(40);
  run.hold(30, "b");
  const store::Misplaced differing = run.checker.find_misplaced(kMembers);
  EXPECT_THAT(differing.example, HasSubstr("20, 30, whose copies differ"));
  run.hold(30, "a");
  EXPECT_EQ(run.checker.find_misplaced(kMembers).keys, 0);
  run.checker.report_misplaced(differing);
  EXPECT_EQ(run.verdict(), "violated Placement");
  EXPECT_EQ(run.checker.totals().misplaced, 1);
}

TEST(StoreChecker, AnArcWithNoReplicaIsMisplacedForTheChainButNotForDHash) {
  EXPECT_THAT(CheckedStore().checker.find_misplaced(kMembers).example, HasSubstr("on no node"));
  EXPECT_EQ(CheckedStore(Design::kDHash).checker.find_misplaced(kMembers).keys, 0);
}

TEST(StoreChecker, ACheckpointCarriesThePutsAndTheBrokenAssumptions) {
  CheckedStore run;
  run.hold(20, "a");
  run.put("a");
  run.fail(20);
  store::Checker next = run.make_checker(run.checker.checkpoint());
  next.look_for_losses();
  EXPECT_EQ(next.totals().lost, 1);
  EXPECT_EQ(next.fault().value_or(Fault{}).verdict, Verdict::kAssumptionBroken);
  run.tell(30, store::Note::Suspicion{});
  EXPECT_TRUE(run.make_checker(run.checker.checkpoint()).has_suspected());
}

}  // namespace
}  // namespace chord::test::store_checker_test
