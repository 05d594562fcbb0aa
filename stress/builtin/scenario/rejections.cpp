// Why a command of a scenario cannot happen.
#include <absl/strings/str_cat.h>

#include "builtin/scenario/interpreter.h"

namespace chord {

std::string Interpreter::reason_to_reject(const Instruction& instruction) const {
  const Verb verb = instruction.verb;
  const Id id = instruction.node;
  if (verb >= Verb::kAsk) return reason_to_reject_bootstrap(instruction);
  if (is_for_a_store(verb))
    return store_ != nullptr ? store_->reason_to_reject(instruction)
                             : "there is no store; add a line such as 'store chain'";
  if (!names_a_node(verb)) return {};
  if (verb == Verb::kJoin || verb == Verb::kJoinThrough) return reason_to_reject_join(instruction);
  const ring::Node* node = simulator_.ring_node(id);
  if (node == nullptr) return absl::StrCat("there is no node ", id);
  switch (verb) {
    case Verb::kMute:
    case Verb::kExpectSucc:
    case Verb::kExpectPrdc: return {};
    case Verb::kLose: return reason_to_reject_notification(instruction);
    case Verb::kDeliver:
      return simulator_.query_of(id) != nullptr ? "" : absl::StrCat(id, " has no query on its way");
    case Verb::kFinish:
      return simulator_.response_to(id) != nullptr
                 ? ""
                 : absl::StrCat(id, " has no response on its way");
    case Verb::kSuspect:
      return node->query() != nullptr ? "" : absl::StrCat(id, " is not waiting for an answer");
    default: break;
  }
  if (!checker_.network().contains(id)) return absl::StrCat(id, " is not a member");
  if ((verb == Verb::kIntroduce || verb == Verb::kMeet) && !checker_.standard().heals)
    return "only a protocol that heals has this command";
  if (verb == Verb::kFail && simulator_.config().contact == id) return "the contact never fails";
  if ((verb == Verb::kLookUp || verb == Verb::kIntroduce) && node->last_state() != nullptr)
    return {};
  return verb == Verb::kFail ? "" : reason_to_reject_step(instruction, *node);
}

std::string Interpreter::reason_to_reject_join(const Instruction& instruction) const {
  const Id id = instruction.node;
  const Id via = instruction.operands.front();
  const ring::Node* node = simulator_.ring_node(id);
  if (node != nullptr && !node->is_outside())
    return absl::StrCat(id, " is a member, or joining, already");
  const ChordSimulator::Machine* first = simulator_.find(simulator_.config().founder);
  if (const bootstrap::Founder* founder = first != nullptr ? first->node.founder() : nullptr) {
    if (std::ranges::count(founder->saved().admitted, id) == 0)
      return absl::StrCat("the founder has not admitted ", id, "; 'ask ", id,
                          "' and 'poll' come first");
  }
  if (instruction.verb == Verb::kJoinThrough) {
    const ring::Node* contact = simulator_.ring_node(via);
    return contact != nullptr && contact->last_state() != nullptr
               ? ""
               : absl::StrCat(via, " is not a member");
  }
  if (old_lookups_.contains({id, via})) return {};
  for (auto head = heads_.lower_bound({via, 0}); head != heads_.end() && head->first == via;
       ++head) {
    if (between(via, id, head->second)) return {};
  }
  return absl::StrCat("no lookup for ", id, " could have returned ", via, ": ", id,
                      " has never lain between ", via, " and its successor");
}

std::string Interpreter::reason_to_reject_step(const Instruction& instruction,
                                               const ring::Node& node) const {
  if (!node.is_defined())
    return absl::StrCat(instruction.node,
                        " is in the middle of a step; 'deliver' and 'finish' end it");
  if (is_extra(operation_of(instruction.verb)) && simulator_.config().extra == nullptr)
    return "only 'protocol original' has this operation";
  if (instruction.verb == Verb::kMeet) {
    const Id peer = instruction.operands.front();
    if (node.operation.is_meet && node.operation.new_succ == peer) return {};
    if (!node.at_rest()) return absl::StrCat(instruction.node, " is in the middle of an operation");
    if (!between(instruction.node, peer, node.state.succ.front()))
      return absl::StrCat(peer, " does not lie between ", instruction.node, " and its head");
  }
  return instruction.verb == Verb::kRectify ? reason_to_reject_notification(instruction) : "";
}

std::string Interpreter::reason_to_reject_notification(const Instruction& instruction) const {
  const Id id = instruction.node;
  if (simulator_.notification(id, instruction.operands.front()) != nullptr) return {};
  return absl::StrCat(id, " has no notification from ", instruction.operands.front());
}

std::string Interpreter::reason_to_reject_bootstrap(const Instruction& instruction) const {
  const ChordSimulator::Machine* first = simulator_.find(simulator_.config().founder);
  const bootstrap::Founder* founder = first != nullptr ? first->node.founder() : nullptr;
  if (founder == nullptr)
    return "no founder is watching: there is no 'founder' line, or it has announced or failed";
  if (instruction.verb == Verb::kPoll && founder->is_polling())
    return "the founder is still waiting for a report";
  if (instruction.verb == Verb::kReport && poll_for(instruction.node) == nullptr)
    return absl::StrCat(instruction.node, " has no poll on its way");
  return {};
}

}  // namespace chord
