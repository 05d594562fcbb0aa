#include "builtin/scenario/scenario.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <algorithm>

#include "builtin/scenario/grammar.h"
#include "node/ring/ideal_ring.h"
#include "spec/paper/describe.h"
#include "spec/paper/properties.h"

namespace chord {

std::vector<Member> start_members(const Scenario& scenario, const ProtocolFacts& facts) {
  std::vector<Member> members = scenario.nodes;
  // Where lists may be short, a lone node has yet to learn any successor but itself.
  const std::size_t length = !facts.has_every_pointer && scenario.ring.size() == 1 ? 1 : scenario.r;
  for (std::size_t i = 0; i < scenario.ring.size(); ++i) {
    members.push_back({scenario.ring[i], ideal_state(scenario.ring, i, length)});
  }
  std::ranges::sort(members, {}, &Member::id);
  return members;
}

std::string to_text(const Instruction& instruction) {
  std::vector<std::string> words;
  if (instruction.begin_only) words.emplace_back("begin");
  for (const absl::string_view word :
       absl::StrSplit(kForms[static_cast<std::size_t>(instruction.verb)], ' ')) {
    if (word == "NODE") {
      words.push_back(to_text(instruction.node));
    } else if (word == "VALUE") {
      words.push_back(absl::StrCat(instruction.value));
    } else if (word == "PROPERTY") {
      words.emplace_back(name_of(static_cast<Property>(instruction.node)));
    } else if (word == "PEER" || word == "KEY" || word == "LIST") {
      words.push_back(instruction.operands.empty() ? "none"
                                                   : absl::StrJoin(instruction.operands, " "));
    } else {
      words.emplace_back(word);
    }
  }
  return absl::StrJoin(words, " ");
}

std::string to_text(const Scenario& scenario, const std::string& comment) {
  std::string text;
  for (const absl::string_view line : absl::StrSplit(comment, '\n', absl::SkipEmpty())) {
    absl::StrAppend(&text, "# ", line, "\n");
  }
  absl::StrAppend(&text, "bits ", scenario.bits, "\nsucc-list ", scenario.r, "\nprotocol ",
                  scenario.protocol, "\n");
  if (const std::optional<Claim>& claim = scenario.claim)
    text += claim->is_trial ? "invariant trial\n"
                            : absl::StrCat("principals ", claim->principals, "\n");
  if (scenario.store != store::Design::kOff) {
    absl::StrAppend(&text, "store ",
                    std::string(store::kDesignNames.at(static_cast<std::size_t>(scenario.store))),
                    "\nreplicas ", scenario.replicas.value_or(scenario.r), "\n");
  }
  if (scenario.founding) text += "start single\n";
  if (!scenario.ring.empty())
    absl::StrAppend(&text, "ring ", absl::StrJoin(scenario.ring, " "), "\n");
  for (const Member& member : scenario.nodes) {
    absl::StrAppend(&text, "node ", member.id, " prdc ", describe_prdc(member.state.prdc), " succ ",
                    absl::StrJoin(member.state.succ, " "), "\n");
  }
  if (scenario.founder)
    absl::StrAppend(&text, "founder ", *scenario.founder, " principals ",
                    scenario.principals_needed, "\n");
  for (const auto& [kind, node, peer] : scenario.pending)
    absl::StrAppend(&text, "pending ", node, " ",
                    Pending::kNames.at(static_cast<std::size_t>(kind)), " ", peer, "\n");
  if (scenario.contact) absl::StrAppend(&text, "contact ", *scenario.contact, "\n");
  for (const Instruction& instruction : scenario.instructions)
    absl::StrAppend(&text, to_text(instruction), "\n");
  return text;
}

}  // namespace chord
