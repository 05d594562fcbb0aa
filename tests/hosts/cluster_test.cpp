// A test drives a user's own Chord through chord::Cluster.
#include "chord/cluster.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <stdexcept>

#include "../../docs/examples/plain_chord.h"
#include "chord/stress.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

// It leaves at once, and has one quirk.
class QuirkyNode final : public plain::PlainChord {
 public:
  explicit QuirkyNode(std::string quirk) : quirk_(std::move(quirk)) {}

  void on_start(Context& context, std::optional<Id> via) override {
    if (quirk_ != "shy" || !via) PlainChord::on_start(context, via);
  }
  void on_tick(Context& context, std::optional<Id> via) override {
    PlainChord::on_tick(context, quirk_ == "shy" ? std::nullopt : via);
  }
  void on_down(Context& context, Id peer) override {
    if (quirk_ == "throws") throw std::runtime_error("a peer is down");
    if (quirk_ != "deaf") PlainChord::on_down(context, peer);
  }
  void on_leave(Context& context) override { context.left(); }
  [[nodiscard]] std::vector<std::string> requirements() const override {
    if (quirk_ == "deaf") return {"quick-restarts"};
    return {};
  }

 private:
  std::string quirk_;
};

// Each node keeps what it is given, so it is a store only in a ring of one.
class LocalStoreNode final : public plain::PlainChord {
 public:
  explicit LocalStoreNode(std::string quirk) : quirk_(std::move(quirk)) {}

  void on_put(Context& context, Id key, const std::string& value, StoreToken token) override {
    data_[key] = quirk_ == "garbles" ? "garbage" : value;
    if (quirk_ != "mute") context.stored(token);
  }
  void on_get(Context& context, Id key, StoreToken token) override {
    if (quirk_ != "mute") context.got(token, data_[key]);
  }

 private:
  std::string quirk_;
  std::map<Id, std::optional<std::string>> data_;
};

class OwnCluster : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    static const absl::Status kRegistered = [] {
      absl::Status status = register_node<plain::PlainChord>("unit-plain");
      for (const std::string quirk : {"leaves", "shy", "deaf", "throws"})
        status.Update(register_node<QuirkyNode>("unit-" + quirk, quirk));
      for (const std::string quirk : {"local", "garbles", "mute"})
        status.Update(register_node<LocalStoreNode>("unit-" + quirk, quirk));
      return status;
    }();
    ASSERT_EQ(kRegistered, absl::OkStatus());
  }

  [[nodiscard]] Cluster start(const std::string& node, Options options = {.nodes = 8}) const {
    if (!node.empty()) options.protocol = "unit-" + node;
    options.threads = 2;
    options.out = box.path("out");
    return Cluster::start(options).value();
  }

  // Both files must show the fault again, and no call may run the cluster.
  static chord::Outcome expect_fault(Cluster& cluster, const std::string& property) {
    chord::Outcome outcome = cluster.outcome().value();
    EXPECT_EQ(outcome.verdict, Verdict::kViolated);
    for (const chord::Outcome& each : {outcome, chord::replay(outcome.recording_path).value(),
                                       chord::play(outcome.scenario_path).value()})
      EXPECT_EQ(each.fault.value_or(Fault()).property, property);
    for (const absl::Status& status :
         {cluster.join().status(), cluster.fail(0), cluster.leave(0), cluster.run(1),
          cluster.wait_for_ideal(), cluster.lookup(0).status(), cluster.put("k", "v")}) {
      EXPECT_TRUE(absl::IsAborted(status)) << status;
      EXPECT_THAT(status.ToString(), HasSubstr(property));
    }
    EXPECT_EQ(cluster.outcome()->recording_path, outcome.recording_path);
    return outcome;
  }

  const absl::Status ok = absl::OkStatus();
  Sandbox box;
};

TEST_F(OwnCluster, HealsAfterAJoinAFailureAndARejoin) {
  Cluster cluster = start("plain", {.nodes = 12, .trace = box.path("t"), .record = Record::kKeep});
  const std::vector<Member> ring = cluster.snapshot();
  ASSERT_EQ(ring.size(), 12U);
  for (std::size_t i = 0; i < ring.size(); ++i) {
    EXPECT_EQ(ring[i].state.succ.front(), ring[(i + 1) % 12].id);
    EXPECT_EQ(ring[i].state.prdc, ring[(i + 11) % 12].id);
  }
  const Id newcomer = cluster.join().value();
  EXPECT_EQ(cluster.snapshot().size(), 13U);
  EXPECT_THAT(cluster.fail(newcomer).ToString(), HasSubstr("call wait_for_ideal() first"));
  EXPECT_THAT(cluster.outcome()->warnings, testing::Contains(HasSubstr("was not checked")));
  ASSERT_EQ(cluster.wait_for_ideal(), ok);
  EXPECT_EQ(cluster.lookup(newcomer).value(), newcomer);

  ASSERT_EQ(cluster.fail(newcomer), ok);
  EXPECT_THAT(cluster.spares(), testing::Contains(newcomer));
  ASSERT_EQ(cluster.join(newcomer), ok);
  const std::uint64_t steps = cluster.outcome()->steps;
  ASSERT_EQ(cluster.run(1000), ok);
  EXPECT_GE(cluster.outcome()->steps, steps + 1000);
  ASSERT_EQ(cluster.wait_for_ideal(), ok);

  const chord::Outcome outcome = cluster.outcome().value();
  EXPECT_EQ(outcome.verdict, Verdict::kHeld);
  EXPECT_EQ(outcome.joins, 2U);
  EXPECT_EQ(outcome.failures, 1U);
  EXPECT_EQ(chord::replay(outcome.recording_path).value().verdict, Verdict::kHeld);
  EXPECT_EQ(box.chord("check t").exit_code, 0);
}

TEST_F(OwnCluster, GrowsFromOneFounderUntilNoMachineIsLeft) {
  Cluster cluster = start("plain", {.nodes = 4, .bits = 2, .start = Start::kSingle});
  ASSERT_EQ(cluster.snapshot().size(), 1U);
  EXPECT_THAT(cluster.fail(cluster.snapshot()[0].id).ToString(), HasSubstr("no member would be"));
  for (const Id spare : cluster.spares()) ASSERT_EQ(cluster.join(spare), ok);
  EXPECT_TRUE(absl::IsResourceExhausted(cluster.join().status()));
  ASSERT_EQ(cluster.wait_for_ideal(), ok);
  for (Id key = 0; key < 4; ++key) EXPECT_EQ(cluster.lookup(key).value(), key);
}

TEST_F(OwnCluster, MistakesAreErrorsAndLeaveItWorking) {
  for (const Options& options : {Options{.protocol = "unit-plain", .start = Start::kLoopy},
                                 Options{.protocol = "unit-plain", .require = "luck"},
                                 Options{.nodes = 2, .bits = 160, .exec = "true"},
                                 Options{.nodes = 2, .exec = box.path("missing")}})
    EXPECT_TRUE(absl::IsInvalidArgument(Cluster::start(options).status()));
  Cluster cluster = start("plain", {.nodes = 8, .bits = 16});
  const Id member = cluster.snapshot()[0].id;
  EXPECT_TRUE(absl::IsAlreadyExists(cluster.join(member)));
  EXPECT_TRUE(absl::IsNotFound(cluster.join(1U << 16U)));
  EXPECT_TRUE(absl::IsNotFound(cluster.fail(cluster.spares()[0])));
  EXPECT_TRUE(absl::IsInvalidArgument(cluster.lookup(1U << 16U).status()));
  for (const absl::Status& status :
       {cluster.leave(member), cluster.introduce(member, member), cluster.put("k", "v"),
        cluster.get("k").status(), cluster.fail_at_once(0.5).status(),
        start("", {.nodes = 8}).leave(member)})
    EXPECT_TRUE(absl::IsFailedPrecondition(status)) << status;
  EXPECT_EQ(cluster.fail(member), ok);
  EXPECT_EQ(cluster.wait_for_ideal(), ok);
}

TEST_F(OwnCluster, ANodeLeaves) {
  Cluster cluster = start("leaves");
  const std::vector<Member> ring = cluster.snapshot();
  ASSERT_EQ(cluster.leave(ring[0].id), ok);
  EXPECT_EQ(cluster.snapshot().size(), 7U);
  EXPECT_THAT(cluster.leave(ring[4].id).ToString(), HasSubstr("call wait_for_ideal() first"));
  ASSERT_EQ(cluster.wait_for_ideal(), ok);
  EXPECT_EQ(cluster.lookup(ring[0].id).value(), ring[1].id);
  EXPECT_EQ(cluster.outcome()->failures, 0U);
}

TEST_F(OwnCluster, WithoutTheGuardManyFailAtOnce) {
  Cluster cluster = start("plain", {.nodes = 8, .guard = false});
  EXPECT_EQ(cluster.fail_at_once(0.25).value(), 2U);
  EXPECT_EQ(cluster.fail_at_once(1).value(), 5U);
  EXPECT_EQ(cluster.snapshot().size(), 1U);
}

TEST_F(OwnCluster, TheNetworkDoesHarmOnlyOnceItRuns) {
  Cluster cluster = start("plain", {.nodes = 8,
                                    .record = Record::kKeep,
                                    .loss = 0.9,
                                    .partition = {1, std::chrono::milliseconds(2)}});
  const Id member = cluster.snapshot()[0].id;
  for (int i = 0; i < 8; ++i) EXPECT_EQ(cluster.lookup(member).value(), member);
  EXPECT_THAT(read_file(cluster.outcome()->recording_path), testing::Not(HasSubstr("\nloss ")));
  ASSERT_EQ(cluster.run(500), ok);
  EXPECT_THAT(read_file(cluster.outcome()->recording_path),
              testing::AllOf(HasSubstr("\nloss 0.9"), HasSubstr("\npartition n")));
}

TEST_F(OwnCluster, AFaultLeavesFilesThatNameTheChecks) {
  Cluster cluster = start("deaf", {.nodes = 8, .require = "overlapping-failures"});
  const std::vector<Member> ring = cluster.snapshot();
  ASSERT_EQ(cluster.fail(ring[0].id), ok);
  ASSERT_EQ(cluster.fail(ring[4].id), ok);
  EXPECT_TRUE(absl::IsAborted(cluster.wait_for_ideal()));
  EXPECT_THAT(read_file(expect_fault(cluster, "Convergence").recording_path),
              testing::ContainsRegex("\ncheck overlapping-failures, ?quick-restarts\n"));
}

TEST_F(OwnCluster, ANodeThatNeverJoinsIsAFaultAtTheStartOrLater) {
  Cluster grown = start("shy", {.nodes = 3});
  expect_fault(grown, "Convergence");
  Cluster founded = start("shy", {.nodes = 3, .start = Start::kSingle});
  EXPECT_TRUE(absl::IsAborted(founded.join().status()));
  expect_fault(founded, "Convergence");
}

TEST_F(OwnCluster, AnExceptionReachesTheCaller) {
  Cluster cluster = start("throws");
  ASSERT_EQ(cluster.fail(cluster.snapshot()[0].id), ok);
  EXPECT_THROW(cluster.wait_for_ideal().IgnoreError(), std::runtime_error);
  EXPECT_THAT(cluster.run(1).ToString(), HasSubstr("threw an exception"));
}

TEST_F(OwnCluster, KeysStayApartAndValuesComeBack) {
  Cluster cluster = start("local", {.nodes = 1, .bits = 2});
  EXPECT_EQ(cluster.get("a").value(), std::nullopt);
  for (const std::string key : {"a", "b", "c", ""}) ASSERT_EQ(cluster.put(key, key + '\0'), ok);
  for (const std::string key : {"a", "b", "c", ""}) EXPECT_EQ(cluster.get(key).value(), key + '\0');
  EXPECT_TRUE(absl::IsResourceExhausted(cluster.put("e", "")));
  EXPECT_EQ(cluster.outcome()->store.puts, 4U);
}

TEST_F(OwnCluster, AStoreThatGoesWrongIsTold) {
  Cluster mute = start("mute", {.nodes = 1});
  EXPECT_TRUE(absl::IsUnknown(mute.put("k", "v")));
  EXPECT_TRUE(absl::IsUnavailable(mute.get("k").status()));
  Cluster garbles = start("garbles", {.nodes = 1});
  ASSERT_EQ(garbles.put("k", "v"), ok);
  EXPECT_TRUE(absl::IsDataLoss(garbles.get("k").status()));
  Cluster local = start("local", {.nodes = 3});
  ASSERT_EQ(local.put("k", "v"), ok);
  EXPECT_TRUE(absl::IsAborted(local.wait_for_ideal()));
  expect_fault(local, "Durability");
}

TEST_F(OwnCluster, AProgramKeepsAValueThroughAFailure) {
  Cluster cluster =
      start("", {.nodes = 5,
                 .exec = CHORD_PYTHON " -BS " CHORD_SOURCE_DIR "/docs/examples/plain_store.py",
                 .history = box.path("h")});
  ASSERT_EQ(cluster.put("colour", "green"), ok);
  ASSERT_EQ(cluster.wait_for_ideal(), ok);
  ASSERT_EQ(cluster.fail(cluster.snapshot()[0].id), ok);
  ASSERT_EQ(cluster.wait_for_ideal(), ok);
  EXPECT_EQ(cluster.get("colour").value(), "green");
  EXPECT_EQ(cluster.outcome()->verdict, Verdict::kHeld);
  EXPECT_THAT(box.read("h"), HasSubstr("put"));
}

TEST_F(OwnCluster, AProgramMayChooseItsIdentifierAndMayCrash) {
  Cluster cluster = start("", {.nodes = 1, .exec = R"(read line; echo '{"members":[{"node":"7"}]}'
while read line; do echo '{}'; done)"});
  EXPECT_EQ(cluster.snapshot().at(0).id, 7U);
  EXPECT_TRUE(absl::IsAlreadyExists(cluster.join(7)));
  EXPECT_TRUE(absl::IsFailedPrecondition(cluster.lookup(7).status()));

  Cluster crashed = start("", {.nodes = 1, .exec = "read line; echo '{}'; read line; exit 9"});
  EXPECT_TRUE(absl::IsAborted(crashed.run(1)));
  const chord::Outcome outcome = crashed.outcome().value();
  EXPECT_EQ(outcome.fault.value_or(Fault()).property, "Crash");
  EXPECT_NE(outcome.scenario_path, "");
}

}  // namespace
}  // namespace chord::test
