#include <absl/strings/str_cat.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/random.h"
#include "node/ring/ideal_ring.h"
#include "prove/any_size.h"
#include "prove/bounded.h"
#include "prove/whole_network.h"
#include "spec/paper/spec.h"
#include "support/program.h"

namespace chord::prove {
namespace {

using test::Sandbox;

// A random state of 8 identifiers, and the bits that say so.
struct RandomState {
  RandomState(FewIdentifiers& ids, Random& random) {
    const double wrong = random.unit() * random.unit();
    std::vector<Id> ring;
    // A long list seldom lacks a live entry unless members are few.
    const double density = random.chance(0.25) ? 0.25 : 0.65;
    for (Id id = 0; id < 8; ++id) {
      if (random.chance(density) || (id == 7 && ring.empty())) ring.push_back(id);
      bits.push_back(ids.flag(Encoding::kLive, ids.all()[id]));
      if (ring.empty() || ring.back() != id) bits.back() = !bits.back();
    }
    for (std::size_t i = 0; i < ring.size(); ++i) {
      State& state = members.emplace_back(Member{ring[i], ideal_state(ring, i, ids.r)}).state;
      const Term node = ids.all()[ring[i]];
      const auto pin = [&](std::size_t pointer, Id& value) {
        if (random.chance(wrong)) value = random.below(Id{8});
        bits.push_back(ids.is(ids.pointer(pointer, node), value));
      };
      pin(Encoding::kPrdc, *state.prdc);
      for (std::size_t place = 0; place < ids.r; ++place)
        pin(Encoding::kHead + place, state.succ[place]);
      const Bit has_new_succ = ids.flag(Encoding::kHasNewSucc, node);
      bits.push_back(random.chance(0.4) ? has_new_succ : !has_new_succ);
      if (bits.back() == has_new_succ)
        pin(Encoding::kNewSucc, new_succ.at(ring[i]).emplace(random.below(Id{8})));
    }
  }

  [[nodiscard]] NodeView<Id> view(Id id) const {
    const auto member = std::ranges::find(members, id, &Member::id);
    if (member == members.end()) return {};
    return {true, member->state.prdc, member->state.succ, new_succ.at(id)};
  }

  std::vector<Member> members;
  std::array<std::optional<Id>, 8> new_succ{};
  Bits bits;
};

void expect_the_checkers_step(Op op, const Transition& step, FewIdentifiers& ids,
                              const RandomState& state, Id node, Id peer) {
  const NodeView<Id> self = state.view(node);
  if (op == Op::kStabilizeFromSuccessor && self.live) peer = self.succ.front();
  if (op == Op::kStabilizeFromPredecessor) peer = self.new_succ.value_or(peer);
  const auto view_of = [&](Id id) { return state.view(id); };
  Expected<Id> expected;
  Specification(Standard{3, ids.r}, view_of, expected).take(op, node, self, peer);
  ASSERT_EQ(ids.circuit.value(step.is_enabled), expected.impossible == nullptr) << name_of(op);
  if (expected.impossible != nullptr) return;
  ASSERT_EQ(ids.circuit.value(step.after.live), op != Op::kFail);
  if (op == Op::kFail) return;
  State after{ids.value(step.after.prdc), {}};
  for (const Term entry : step.after.succ) after.succ.push_back(ids.value(entry));
  ASSERT_EQ(after, expected.state()) << name_of(op);
  const bool has_new_succ = ids.circuit.value(step.after.has_new_succ);
  ASSERT_EQ(has_new_succ ? std::optional(ids.value(step.after.new_succ)) : std::nullopt,
            expected.new_succ);
}

class SymbolicForm : public testing::TestWithParam<std::size_t> {};

TEST_P(SymbolicForm, HasTheCheckersStepsAndPropertiesOnRandomStates) {
  Circuit circuit(nullptr);
  FewIdentifiers ids(circuit, GetParam(), 8);
  const Network network(ids);
  const Term actor = ids.fresh();
  const Term other = ids.fresh();
  std::vector<Transition> steps;
  for (int op = 0; op <= static_cast<int>(Op::kRectify); ++op)
    steps.push_back(Steps().take(static_cast<Op>(op), network, actor, other));
  WholeNetwork whole(ids, network);
  Bits properties;
  for (int i = 0; i <= static_cast<int>(Property::kIdeal); ++i)
    properties.push_back(whole.holds(static_cast<Property>(i)));
  std::set<std::pair<std::size_t, bool>> seen;
  Random random(ids.r);
  for (int count = 0; count < 2500 && !HasFailure(); ++count) {
    RandomState state(ids, random);
    const Id node = random.below(Id{8});
    const Id peer = random.chance(0.5) ? (node + 7) % 8 : random.below(Id{8});
    state.bits.insert(state.bits.end(), {ids.is(actor, node), ids.is(other, peer)});
    ASSERT_TRUE(circuit.can_be(state.bits));
    for (std::size_t op = 0; op < steps.size(); ++op)
      expect_the_checkers_step(static_cast<Op>(op), steps[op], ids, state, node, peer);
    const Properties real = evaluate<Id>(state.members, ids.r);
    for (std::size_t i = 0; i < properties.size(); ++i) {
      EXPECT_EQ(circuit.value(properties[i]), real.rejection_reasons.at(i).empty())
          << kPropertyNames.at(i);
      seen.emplace(i, circuit.value(properties[i]));
    }
  }
  // Each was both true and false, but a list of one is always in order.
  EXPECT_EQ(seen.size(), 2 * properties.size() - (ids.r == 1 ? 1 : 0));
}

INSTANTIATE_TEST_SUITE_P(ListLengths, SymbolicForm, testing::Values(1, 2, 3, 4));

struct Unguarded final : Steps {
  [[nodiscard]] bool guards_failures() const override { return false; }
};
// Its rectify leaves the state that `change` makes of the old one.
struct OtherRectify final : Steps {
  explicit OtherRectify(void (*to_change)(NodeTerms&, Term)) : change(to_change) {}
  [[nodiscard]] NodeTerms rectified(const Network& network, Term node,
                                    Term notifier) const override {
    NodeTerms self = network.node(node);
    change(self, notifier);
    return self;
  }
  void (*change)(NodeTerms&, Term);
};

TEST(Proof, EachObligationHoldsWithItsPremisesMetAndFailsUnderAMutation) {
  const Steps paper;
  const Unguarded unguarded;
  const auto join_unchecked = steps_of("join-unchecked");
  const auto pad_last = steps_of("pad-last");
  const OtherRectify takes_as_head(
      [](NodeTerms& self, Term notifier) { self.succ.front() = notifier; });
  const OtherRectify ignores([](NodeTerms&, Term) {});
  const OtherRectify believes([](NodeTerms& self, Term notifier) { self.prdc = notifier; });
  const Claim usual{false, 3};
  const std::array<Theorem, kObligations.size()> mutants = {{{*join_unchecked, 2, usual},
                                                             {unguarded, 2, usual},
                                                             {*pad_last, 2, usual},
                                                             {paper, 2, usual, true, false},
                                                             {takes_as_head, 2, usual},
                                                             {paper, 2, {false, 2}},
                                                             {paper, 2, {false, 1}},
                                                             {paper, 2, usual, false},
                                                             {paper, 2, {}},
                                                             {paper, 2, {}},
                                                             {paper, 2, usual, false},
                                                             {ignores, 2, usual},
                                                             {believes, 2, usual}}};
  for (std::size_t i = 0; i < kObligations.size(); ++i) {
    const Obligation& obligation = kObligations.at(i);
    SCOPED_TRACE(obligation.name());
    EXPECT_EQ(prove_for_any_size({paper, 2, usual}, obligation), Attempt::kProved);
    const Decision decision = decide({paper, 2, usual}, obligation, 6);
    EXPECT_TRUE(decision.has_premises_met && !decision.witness);
    EXPECT_EQ(prove_for_any_size(mutants.at(i), obligation), Attempt::kOpen);
    EXPECT_TRUE(decide(mutants.at(i), obligation, 6).witness);
  }
}

TEST(Proof, TheTwoEncodingsAgreeForEveryNumberOfPrincipals) {
  const Steps paper;
  for (std::size_t r = 1; r <= 3; ++r) {
    for (std::size_t principals = 0; principals <= r + 1; ++principals) {
      for (const Obligation& obligation : kObligations) {
        const Theorem theorem{paper, r, {false, principals}};
        EXPECT_EQ(prove_for_any_size(theorem, obligation) == Attempt::kProved,
                  !decide(theorem, obligation, 6).witness)
            << obligation.name() << ", r = " << r << ", " << principals << " principals";
      }
    }
  }
}

TEST(Proof, TheTwoEncodingsAgreeOnTheTrialInvariant) {
  const Steps paper;
  const OtherRectify takes_as_head(
      [](NodeTerms& self, Term notifier) { self.succ.front() = notifier; });
  const OtherRectify ignores([](NodeTerms&, Term) {});
  for (const Steps* steps : std::array<const Steps*, 3>{&paper, &takes_as_head, &ignores}) {
    for (const Obligation& obligation : kObligations) {
      const Theorem theorem{*steps, 2, {true, 0}};
      EXPECT_EQ(prove_for_any_size(theorem, obligation) == Attempt::kProved,
                !decide(theorem, obligation, 6).witness)
          << obligation.name();
    }
  }
}

TEST(ProveCommand, ProvesThePaperAndSaysWhatItAssumes) {
  const Sandbox box;
  for (const char* flags : {"", "--ids 7", "--succ-list 1", "--succ-list 5"}) {
    const auto proof = box.chord(absl::StrCat("prove --json ", flags)).json();
    EXPECT_EQ(proof["verdict"], "held") << flags;
    EXPECT_EQ(proof["obligations"].size(), 13U);
    EXPECT_TRUE(proof["warnings"].empty());
    EXPECT_THAT(proof["assumes"].dump(), testing::HasSubstr("Termination is not proved"));
  }
  EXPECT_THAT(box.chord("prove --ids 4").out,
              testing::HasSubstr("No state meets the premises of join"));
}

TEST(ProveCommand, EachCounterexamplePlaysToItsFaultAndIsDrawn) {
  for (const char* flags :
       {"--protocol join-unchecked", "--protocol pad-last --ids 7",
        "--invariant trial --succ-list 2", "--principals 0 --succ-list 2", "--principals 3"}) {
    SCOPED_TRACE(flags);
    const Sandbox box;
    const auto proof = box.chord(absl::StrCat("prove --json ", flags)).json();
    ASSERT_EQ(proof["verdict"], "violated");
    const std::string first = proof["files"]["scenario"];
    const auto played = box.chord("run --json " + first).json();
    EXPECT_EQ(played["cause"]["property"], proof["cause"]["property"]);
    EXPECT_EQ(played["cause"]["message"], proof["cause"]["message"]);
    EXPECT_EQ(box.chord("report -o p.html " + first).exit_code, 0);
    for (const auto& obligation : proof["obligations"]) {
      if (obligation["holds"] != false) continue;
      EXPECT_EQ(box.chord("run " + obligation["scenario"].get<std::string>()).exit_code, 1)
          << obligation;
    }
  }
}

TEST(ProveCommand, RefusesWhatItCannotProveAndStopsWhenAsked) {
  const Sandbox box;
  const test::Outcome refused = box.chord("prove --protocol hold-all");
  EXPECT_EQ(refused.exit_code, 2);
  EXPECT_THAT(refused.err, testing::HasSubstr("hunt --protocol hold-all"));
  for (const char* flags : {"--ids 3", "--succ-list 9", "--invariant trial --principals 2"})
    EXPECT_EQ(box.chord(absl::StrCat("prove ", flags)).exit_code, 2) << flags;
  const test::Outcome stopped =
      box.shell("timeout --preserve-status -s INT 1.5 chord prove --ids 64 --succ-list 8 --json");
  EXPECT_EQ(stopped.exit_code, 130);
  EXPECT_TRUE(stopped.json()["obligations"].back()["holds"].is_null());
}

TEST(ProveScenarios, CanStateWhatANodeHasHeardAndWhichInvariantCounts) {
  const auto play = [](const std::string& text) {
    const Sandbox box;
    box.write("s", "bits 6\nsucc-list 2\n" + text);
    return box.chord("run s").exit_code;
  };
  const std::string ring = "ring 10 20 30 40\nnode 15 prdc 10 succ 20 30\n";
  EXPECT_EQ(play(ring + "pending 10 new-succ 15\nstep 10\nexpect 10 succ 15 20\n"), 0);
  EXPECT_EQ(play(ring + "pending 10 new-succ 35\n"), 2);
  // The paper's Ideal ring does not survive a dead node's notification.
  EXPECT_EQ(play("ring 10 20 30\npending 20 notifier 15\nrectify 20 from 15\ncheck Ideal\n"), 1);
  EXPECT_EQ(play("ring 10 20\ncheck OrderedRing\n"), 3);
  EXPECT_EQ(play("principals 2\nring 10 20\ncheck OrderedRing\n"), 0);
  EXPECT_EQ(play("principals 2\nring 10 20\ncheck NoDuplicates\n"), 1);
  // The counterexample that the paper draws.
  EXPECT_EQ(play("invariant trial\nnode 3 prdc 52 succ 20 31\nnode 20 prdc 3 succ 31 52\nnode 31 "
                 "prdc 20 succ 52 3\n"
                 "node 52 prdc 31 succ 3 45\nnode 45 prdc 52 succ 20 31\nfail 3\n"),
            1);
}

}  // namespace
}  // namespace chord::prove
