#include "builtin/scenario/scenario_store.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

namespace chord {
namespace {

bool is_of_the_store(const ChordSimulator::Mail& mail) {
  return carries_message(mail.input.type) && std::holds_alternative<store::Message>(mail.message);
}

}  // namespace

store::Config ScenarioStore::config_for(const Scenario& scenario) {
  absl::btree_set<Id> keys;
  for (const Instruction& each : scenario.instructions) {
    if (each.verb == Verb::kPut || each.verb == Verb::kGet) keys.insert(each.operands.front());
  }
  return {.design = scenario.store,
          .replicas = scenario.replicas.value_or(scenario.r),
          .arcs = {keys.begin(), keys.end()},
          .keys_name_arcs = true};
}

ScenarioStore::ScenarioStore(ChordSimulator& simulator, store::Checker& checker,
                             std::function<void(const std::string&)> remark)
    : simulator_(simulator), remark_(std::move(remark)), checker_(checker) {
  checker_.listeners.emplace_back(
      [this](history::Stage stage, const history::Operation& each) { tell_of(stage, each); });
}

std::string ScenarioStore::reason_to_reject(const Instruction& instruction) const {
  const Id id = instruction.node;
  if (instruction.verb == Verb::kDeliverTo) {
    const Id from = instruction.operands.front();
    if (waiting_mail(from, id) != nullptr) return {};
    return absl::StrCat("no message of the store is on its way from ", from, " to ", id);
  }
  const ring::Node* node = simulator_.ring_node(id);
  if (node == nullptr || node->last_state() == nullptr) return absl::StrCat(id, " is not a member");
  if (instruction.verb == Verb::kPut &&
      puts_.contains({instruction.operands.front(), instruction.value}))
    return "each value is put only once for a key, so that a get shows which put it saw";
  return {};
}

void ScenarioStore::before(const Instruction& instruction) {
  whole_since_.reset();
  const bool is_whole = may_follow_begin(instruction.verb) && is_for_a_store(instruction.verb) &&
                        !instruction.begin_only;
  if (!is_whole && instruction.verb != Verb::kSettle) return;
  whole_since_ = 0;
  for (const auto& machine : simulator_.machines())
    whole_since_ = std::max(*whole_since_, machine.second.clock);
}

void ScenarioStore::perform(const Instruction& instruction) {
  const Id id = instruction.node;
  if (instruction.verb == Verb::kPut || instruction.verb == Verb::kGet) {
    std::vector<store::Request>& requests = simulator_.config().store.requests;
    requests = {{absl::StrCat(instruction.operands.front())}};
    if (instruction.verb == Verb::kPut) {
      puts_.insert({instruction.operands.front(), instruction.value});
      requests.front().value = absl::StrCat(instruction.value);
    }
    simulator_.command(id, Chord::kAskStore, 0);
  } else if (instruction.verb == Verb::kRepair) {
    simulator_.command(id, Chord::kTickStore);
  } else if (instruction.verb == Verb::kDeliverTo) {
    simulator_.deliver(id, *waiting_mail(instruction.operands.front(), id));
  } else if (instruction.verb != Verb::kFail) {
    return checker_.catch_up();
  }
  let_mail_flow();
  checker_.catch_up();
  tell_of_holders();
}

void ScenarioStore::settle(std::span<const Id> members) {
  store::Misplaced misplaced;
  for (std::uint64_t rounds = 0; rounds <= checker_.patience(); ++rounds) {
    simulator_.come_to_rest();
    for (const Id id : members) simulator_.command(id, Chord::kTickStore);
    simulator_.come_to_rest();
    checker_.catch_up();
    misplaced = checker_.find_misplaced(members);
    if (misplaced.keys == 0) break;
  }
  receivers_.clear();
  tell_of_holders();
  checker_.look_for_losses();
  if (misplaced.keys > 0) checker_.report_misplaced(misplaced);
}

void ScenarioStore::on_mail(Id from, Id to, const Chord::Message* message) {
  receivers_.push_back(to);
  const auto* own = message != nullptr ? std::get_if<store::Message>(message) : nullptr;
  if (own != nullptr && from != to && !whole_since_)
    remark_(absl::StrCat(from, " sends ", to, " ", store::kBodyNames.at(own->body->index())));
}

const ChordSimulator::Mail* ScenarioStore::oldest_mail(
    Id to, absl::FunctionRef<bool(const ChordSimulator::Mail&)> fits) const {
  const ChordSimulator::Machine* own = simulator_.find(to);
  if (own == nullptr) return nullptr;
  const ChordSimulator::Mail* oldest = nullptr;
  for (const auto* box : {&own->mail, &own->answers}) {
    const auto first = std::ranges::find_if(*box, fits);
    if (first != box->end() && (oldest == nullptr || first->input.sent_at < oldest->input.sent_at))
      oldest = &*first;
  }
  return oldest;
}

const ChordSimulator::Mail* ScenarioStore::waiting_mail(Id from, Id to) const {
  return oldest_mail(to, [&](const ChordSimulator::Mail& mail) {
    return mail.from == from && is_of_the_store(mail);
  });
}

std::vector<std::pair<Id, Id>> ScenarioStore::waiting_mail() const {
  std::vector<std::pair<Id, Id>> pairs;
  for (const auto& [to, own] : simulator_.machines()) {
    for (const auto* box : {&own.mail, &own.answers}) {
      for (const ChordSimulator::Mail& mail : *box) {
        if (is_of_the_store(mail)) pairs.emplace_back(mail.from, to);
      }
    }
  }
  std::ranges::sort(pairs);
  return pairs;
}

void ScenarioStore::let_mail_flow() {
  while (!receivers_.empty()) {
    const Id to = receivers_.front();
    receivers_.pop_front();
    const ChordSimulator::Mail* due = oldest_mail(to, [&](const ChordSimulator::Mail& mail) {
      if (mail.input.type == InputType::kIgnored)
        return !simulator_.ring_node(to)->awaits(mail.input.value);
      if (is_of_the_store(mail))
        return mail.from == to || (whole_since_ && mail.input.sent_at > *whole_since_);
      return std::holds_alternative<lookup::Find>(mail.message) ||
             std::holds_alternative<lookup::Found>(mail.message);
    });
    if (due != nullptr) simulator_.deliver(to, *due);
  }
}

void ScenarioStore::tell_of(history::Stage stage, const history::Operation& operation) {
  if (stage == history::Stage::kBegun) return;
  std::string outcome = stage == history::Stage::kUnknown ? "may or may not take effect" : "fails";
  if (stage == history::Stage::kDone)
    outcome = operation.is_put ? "is acknowledged" : "gives " + operation.value.value_or("nothing");
  remark_(absl::StrCat(operation.is_put ? "the put of " + *operation.value + " at" : "the get of",
                       " key ", operation.key, " from ", operation.source, " ", outcome));
}

void ScenarioStore::tell_of_holders() {
  for (const Id arc : simulator_.config().store.arcs) {
    const std::string holders = checker_.describe_holders(arc);
    if (std::exchange(holders_[arc], holders) != holders)
      remark_(absl::StrCat("key ", arc, " lies on ", holders));
  }
}

}  // namespace chord
