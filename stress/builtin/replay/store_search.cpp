#include "builtin/replay/store_search.h"

#include "builtin/scenario/interpreter.h"
#include "spec/paper/guard.h"

namespace chord {
namespace {

constexpr Id kIdentifiers = 8;
constexpr Id kTheKey = 2;

Scenario draw_start(const Recording& recording, Random& random) {
  Scenario scenario{.bits = 3,
                    .r = std::min<std::size_t>(recording.r, random.chance(0.75) ? 2 : 3),
                    .protocol = recording.protocol,
                    // This command only tells the interpreter the key.
                    .instructions = {{Verb::kGet, 0, {kTheKey}}},
                    .store = recording.config.store.design};
  scenario.replicas = std::min(recording.config.store.replicas, scenario.r + random.below(2U));
  std::size_t wanted = scenario.r + 1 + random.below(3U);
  for (Id id = 0; id < kIdentifiers; ++id) {
    if (random.below(kIdentifiers - id) >= wanted) continue;
    scenario.ring.push_back(id);
    --wanted;
  }
  return scenario;
}

// The command that is drawn may be one that cannot happen.
Instruction draw_command(Interpreter& interpreter, bool is_guarded, std::uint64_t value,
                         Random& random) {
  const RingState<Id>& network = interpreter.checker().network();
  // Nodes near the key matter most.
  const Id near = (kTheKey + random.below(1 + random.below(kIdentifiers))) % kIdentifiers;
  const Id member = network.owner_of(random.chance(0.5) ? near : random.below(kIdentifiers));
  const std::vector<std::pair<Id, Id>> mail = interpreter.store()->waiting_mail();
  if (!mail.empty() && random.chance(0.35)) {
    const auto [from, to] = mail[random.below(mail.size())];
    return {Verb::kDeliverTo, to, {from}};
  }
  const bool begins = random.chance(0.3);
  switch (random.below(8U)) {
    case 0: return {Verb::kPut, member, {kTheKey}, begins, 0, value};
    case 1:
    case 2: return {Verb::kGet, member, {kTheKey}, begins && random.chance(0.3)};
    case 3: return {Verb::kRepair, member, {}, begins};
    case 4: return {Verb::kJoin, near, {member}};
    case 5:
      if (may_fail(interpreter.checker().standard(), network, member) &&
          (!is_guarded || interpreter.store()->checker().may_fail(member)))
        return {Verb::kFail, member};
      [[fallthrough]];
    default: return {Verb::kStabilize, network.owner_of(random.below(kIdentifiers))};
  }
}

}  // namespace

std::optional<Scenario> try_for_store_fault(const Recording& recording, const Variant& variant,
                                            Random& random) {
  constexpr std::uint64_t kMostDraws = 160;
  const Fault& wanted = *recording.fault;
  Scenario scenario = draw_start(recording, random);
  Interpreter interpreter(scenario, variant);
  scenario.instructions.clear();
  const auto play = [&](const Instruction& instruction) {
    if (!interpreter.has_fault() && interpreter.play(instruction).ok())
      scenario.instructions.push_back(instruction);
  };
  for (std::uint64_t left = 1 + random.below(kMostDraws); left > 0 && !interpreter.has_fault();
       --left) {
    const Instruction next =
        draw_command(interpreter, wanted.verdict == Verdict::kViolated, left, random);
    // A get could end the search with a Linearizability fault instead of the wanted one.
    if (next.verb != Verb::kGet || wanted.property == history::kLinearizability) play(next);
  }
  if (wanted.property != history::kLinearizability) play({.verb = Verb::kSettle});
  const std::optional<Fault> found = interpreter.fault();
  if (!found || found->verdict != wanted.verdict || found->property != wanted.property)
    return std::nullopt;
  return scenario;
}

}  // namespace chord
