#include "prove/counterexample.h"

#include <bit>

#include "builtin/scenario/interpreter.h"
#include "node/ring/ideal_ring.h"
#include "registry/variants.h"

namespace chord::prove {
namespace {

void add_step(const Witness& witness, Scenario& scenario, const std::function<Id(Id)>& turned) {
  const Id actor = turned(0);
  const Id peer = turned(witness.peer);
  Instruction step{Verb::kStep, actor};
  if (witness.op == Op::kFail) step.verb = Verb::kFail;
  if (witness.op == Op::kStabilizeFromPredecessor)
    scenario.pending.push_back({Pending::Kind::kNewSucc, actor, turned(*witness.new_succ)});
  if (witness.op == Op::kJoin || witness.op == Op::kRectify) {
    const bool joins = witness.op == Op::kJoin;
    scenario.pending.push_back(
        {joins ? Pending::Kind::kNewPrdc : Pending::Kind::kNotifier, actor, peer});
    step = {joins ? Verb::kJoin : Verb::kRectify, actor, {peer}};
  }
  scenario.instructions.push_back(step);
}

Scenario scenario_of(const Witness& witness, const Obligation& obligation, const Theorem& theorem,
                     const std::string& protocol) {
  Scenario scenario{.bits = std::max(1, static_cast<int>(std::bit_width(witness.ids - 1))),
                    .r = theorem.r,
                    .protocol = protocol};
  if (theorem.invariant != Claim{false, theorem.r + 1}) scenario.claim = theorem.invariant;
  // A scenario's space is a power of two, so its padding must not be one that wraps.
  const bool wraps =
      !witness.members.empty() && witness.members.front().state.succ.back() == witness.ids - 1;
  const auto turned = [&](Id id) { return (id + (wraps ? 1 : 0)) % witness.ids; };
  for (Member member : witness.members) {
    member.id = turned(member.id);
    member.state.prdc = turned(*member.state.prdc);
    for (Id& entry : member.state.succ) entry = turned(entry);
    scenario.nodes.push_back(std::move(member));
  }
  std::ranges::sort(scenario.nodes, {}, &Member::id);
  using Kind = Obligation::Kind;
  if (obligation.kind == Kind::kStep || obligation.kind == Kind::kStability)
    add_step(witness, scenario, turned);
  if (obligation.kind == Kind::kProperty)
    scenario.instructions.push_back({Verb::kCheck, static_cast<Id>(obligation.property)});
  if (obligation.kind == Kind::kProgress) scenario.instructions.push_back({.verb = Verb::kSettle});
  if (obligation.kind == Kind::kStability)
    scenario.instructions.push_back({.verb = Verb::kExpectIdeal});
  return scenario;
}

std::optional<Fault> violation_in(const Scenario& scenario) {
  const std::unique_ptr<Variant> variant = *make_variant(scenario.protocol);
  Interpreter interpreter(scenario, *variant);
  if (interpreter.has_fault() || !interpreter.play_all(scenario, "").ok()) return std::nullopt;
  const std::optional<Fault> fault = interpreter.fault();
  const bool is_harm =
      fault && fault->verdict == Verdict::kViolated && fault->property != kRefinement;
  return is_harm ? fault : std::nullopt;
}

bool has_fitting_new_succ(const Scenario& scenario) {
  const std::vector<Member> members = start_members(scenario);
  return std::ranges::all_of(scenario.pending, [&](const Pending& each) {
    return each.kind != Pending::Kind::kNewSucc ||
           between(each.node, each.peer,
                   std::ranges::find(members, each.node, &Member::id)->state.succ.front());
  });
}

// The solver sets the pointers that do not matter at random.
void tidy(explore::Counterexample& found) {
  const auto try_edit = [&](const std::function<void(Scenario&)>& edit) {
    Scenario edited = found.scenario;
    edit(edited);
    if (!has_fitting_new_succ(edited)) return;
    const std::optional<Fault> fault = violation_in(edited);
    if (fault && fault->property == found.fault.property) found = {std::move(edited), *fault};
  };
  const std::vector<Id> ring = ids_of(found.scenario.nodes);
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const State ideal = ideal_state(ring, i, found.scenario.r);
    try_edit([&](Scenario& scenario) { scenario.nodes[i].state.prdc = ideal.prdc; });
    try_edit([&](Scenario& scenario) { scenario.nodes[i].state.succ = ideal.succ; });
  }
  // Without its newSucc the node would take another step than the obligation's.
  if (std::ranges::count(found.scenario.pending, Pending::Kind::kNewSucc, &Pending::kind) == 0)
    try_edit([](Scenario& scenario) { scenario.pending.clear(); });
  try_edit([&](Scenario& scenario) {
    scenario.nodes.clear();
    scenario.ring = ring;
  });
}

}  // namespace

absl::StatusOr<explore::Counterexample> counterexample_of(const Witness& witness,
                                                          const Obligation& obligation,
                                                          const Theorem& theorem,
                                                          const std::string& protocol) {
  const Scenario scenario = scenario_of(witness, obligation, theorem, protocol);
  const std::optional<Fault> fault = violation_in(scenario);
  if (!fault) {
    return absl::InternalError(
        "the solver found a fault that this scenario does not have, which is a bug in chord\n" +
        to_text(scenario, ""));
  }
  explore::Counterexample found{scenario, *fault};
  tidy(found);
  return found;
}

}  // namespace chord::prove
