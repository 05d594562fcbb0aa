#include <gmock/gmock.h>

#include "builtin/scenario/interpreter.h"
#include "common/random.h"
#include "explore/exploration.h"
#include "explore/moves.h"
#include "explore/packer.h"
#include "registry/variants.h"
#include "support/program.h"

namespace chord::test {
namespace {

using testing::HasSubstr;

// The count is also that of a separate model, written from the paper's steps alone.
TEST(Explore, ClearsCorrectChordOnFourIdentifiersAndLeavesNothingBehind) {
  const Sandbox box;
  for (const std::string flags : {"", "--nodes 4 --threads 3"}) {
    const Outcome run = box.chord("explore --json " + flags);
    EXPECT_EQ(run.exit_code, 0) << run.err;
    EXPECT_EQ(run.json()["verdict"], "held");
    EXPECT_EQ(run.json()["complete"], true);
    EXPECT_EQ(run.json()["states"], 1253);
    EXPECT_EQ(run.json()["notifications_bounded"], false);
  }
  EXPECT_EQ(box.shell("ls").out, "");
}

TEST(Explore, ClearsTheWaitingRulesMessageByMessage) {
  for (const std::string flags : {"--ids 3", "--ids 3 --succ-list 1 --changes any"}) {
    const Outcome run = Sandbox().chord("explore --messages " + flags);
    EXPECT_EQ(run.exit_code, 0) << run.err;
    EXPECT_THAT(run.out, testing::StartsWith("HELD"));
  }
}

struct ExploredFlaw {
  std::string protocol;
  std::string flags;
  std::string property;
  int commands;

  friend std::ostream& operator<<(std::ostream& out, const ExploredFlaw& flaw) {
    return out << flaw.protocol;
  }
};

class ExploreRefutes : public testing::TestWithParam<ExploredFlaw> {};

TEST_P(ExploreRefutes, WithAShortestScenarioThatRunsToTheSameCause) {
  const ExploredFlaw& flaw = GetParam();
  const Sandbox box;
  const Outcome run = box.chord("explore --json --protocol " + flaw.protocol + " " + flaw.flags);
  ASSERT_EQ(run.exit_code, 1) << run.err;
  const auto result = run.json();
  EXPECT_EQ(result["cause"]["property"], flaw.property);
  EXPECT_EQ(result["commands"], flaw.commands);
  EXPECT_EQ(result["complete"], false);
  EXPECT_EQ(result["files"].at("recording"), nullptr);
  const std::string path = "chord-out/explore-" + flaw.protocol + "/scenario.txt";
  EXPECT_EQ(result["files"]["scenario"], path);
  auto cause = box.chord("run --json " + path).json()["cause"];
  cause.erase("line");
  EXPECT_EQ(cause, result["cause"]);
}

INSTANTIATE_TEST_SUITE_P(
    Variants, ExploreRefutes,
    testing::Values(ExploredFlaw{"join-unchecked", "", "SufficientPrincipals", 7},
                    ExploredFlaw{"pad-last", "", "SufficientPrincipals", 7},
                    ExploredFlaw{"adopt-unchecked", "", "Convergence", 4},
                    ExploredFlaw{"original", "", "ConnectedAppendages", 2},
                    ExploredFlaw{"hold-all", "--messages --ids 3", "Deadlock", 6},
                    ExploredFlaw{"answer-undefined", "--messages --changes 1", "Refinement", 14},
                    ExploredFlaw{"joiner-silent", "--messages --nodes 4", "Refinement", 11}));

TEST(Explore, GivesTheSameResultOnAnyNumberOfThreadsAndOverwritesNothing) {
  const Sandbox box;
  const std::string command = "explore --json --messages --changes 1 --protocol answer-undefined";
  const auto one = box.chord(command + " --threads 1").json();
  const auto many = box.chord(command + " --threads 5").json();
  EXPECT_EQ(one["states"], many["states"]);
  EXPECT_EQ(many["files"]["scenario"], "chord-out/explore-answer-undefined-2/scenario.txt");
  EXPECT_EQ(box.read(one["files"]["scenario"]), box.read(many["files"]["scenario"]));
}

TEST(Explore, ASearchThatRunsOutOfMemoryIsNotAPass) {
  const Outcome run = Sandbox().chord("explore --messages --threads 1 --memory 32M");
  EXPECT_EQ(run.exit_code, 130) << run.err;
  EXPECT_THAT(run.out, testing::StartsWith("INCOMPLETE  --memory"));
}

TEST(Explore, AStoppedSearchIsNotAPass) {
  std::atomic<int> stop_requests = 0;
  const auto stop_soon = [&](const explore::Tally& tally) {
    stop_requests = tally.depth > 3 ? 1 : 0;
  };
  const auto result = explore::run({}, Variant(), {2, 100 << 20, stop_soon, &stop_requests});
  ASSERT_TRUE(result.ok());
  EXPECT_FALSE(result->complete());
  EXPECT_EQ(result->verdict(), Verdict::kInterrupted);
}

TEST(Explore, NamesABadFlagAndWhatIsValid) {
  const Sandbox box;
  box.write("file", "");
  for (const std::string flags :
       {"--ids 9", "--ids 2", "--nodes 2", "--nodes 5", "--succ-list 0", "--succ-list 5",
        "--succ-list 3 --protocol original", "--protocol none", "--changes -1", "--threads 0",
        "--memory 1M", "--memory 500", "--memory 9999T", "--out file"}) {
    const Outcome run = box.chord("explore " + flags);
    EXPECT_EQ(run.exit_code, 2) << flags;
    EXPECT_THAT(run.err, HasSubstr(flags.substr(0, flags.find(' ')) + ": "));
    EXPECT_THAT(run.err, HasSubstr("use "));
  }
}

// Every state is safe and leads to Ideal, but Ideal does not last.
class Restless final : public Variant {
 public:
  [[nodiscard]] RuleSet departures() const override { return {Rule::kStabilizeFromSuccessor}; }
  [[nodiscard]] std::optional<Id> stabilize_from_successor(const Self& self,
                                                           const Answer& head) const override {
    self.state.prdc.reset();
    return Variant::stabilize_from_successor(self, head);
  }
};

TEST(Explore, RefutesAnIdealRingThatDoesNotStaySo) {
  const auto result = explore::run({.ids = 3}, Restless(), {1, 100 << 20});
  ASSERT_TRUE(result.ok()) << result.status();
  ASSERT_EQ(result->verdict(), Verdict::kViolated);
  EXPECT_THAT(result->counterexample->fault.message, HasSubstr("did not stay so"));
}

std::vector<Member> members_in(const explore::Snapshot& snapshot) {
  std::vector<Member> members;
  for (Id id = 0; id < explore::kMaxIds; ++id) {
    const explore::NodeRecord& node = snapshot.nodes[id];
    explore::ListBuffer buffer;
    const std::span<const Id> succ = explore::expand(node.true_succ, buffer);
    if (node.is_member())
      members.push_back({id, {explore::expand(node.true_prdc), {succ.begin(), succ.end()}}});
  }
  return members;
}

// A Interpreter keeps real moments and tokens, so this is the test of what a packed state leaves
// out.
void walk_beside_a_player(const explore::Scope& scope, const Variant& variant, Random& random) {
  constexpr auto kDetail = explore::Detail::kNotificationsAndLookups;
  explore::SnapshotSimulator simulator(scope, variant);
  explore::Mover mover(scope, kDetail, simulator);
  const explore::Packer packer(scope, kDetail);
  Interpreter interpreter({.bits = scope.bits(), .r = scope.r, .ring = {0, 1, 2}}, variant);
  explore::Snapshot now = simulator.start();
  std::vector<explore::Word> key(packer.words());
  for (int moves = 0; moves < 600; ++moves) {
    const std::vector<explore::Move>& choices = mover.moves_from(now);
    const explore::Move move = choices[random.below(choices.size())];
    const absl::Status status = interpreter.play(explore::instruction_for(move, scope));
    ASSERT_TRUE(status.ok()) << status;
    const std::optional<explore::Snapshot> next = mover.make(now, move);
    ASSERT_EQ(!next, interpreter.has_fault());
    if (!next) return;
    packer.pack(*next, key);
    now = packer.unpack(key);
    ASSERT_TRUE(now.nodes == next->nodes);
    ASSERT_TRUE(members_in(now) == interpreter.checker().network().members());
  }
}

TEST(Explore, RandomWalksAgreeWithAPlayerForEveryVariant) {
  Random random(7);
  for (const std::unique_ptr<Variant>& variant : all_variants()) {
    // A snapshot has no hints, so those are searched from every start instead.
    if (healing::heals(*variant)) continue;
    for (int walk = 0; walk < 12; ++walk) {
      SCOPED_TRACE(variant->name() + ", walk " + std::to_string(walk));
      walk_beside_a_player({.ids = 5, .messages = walk % 3 != 0}, *variant, random);
    }
  }
}

}  // namespace
}  // namespace chord::test
