#include "scenario/world.h"

#include <algorithm>

#include "protocol/circular_wait.h"

namespace chord {

World::World(const Protocol& protocol, const Standard& standard, std::vector<Member> start,
             Spectator* spectator)
    : protocol_(protocol), spectator_(spectator), judge_(standard, std::move(start)) {
  for (const auto& [id, entry] : judge_.network().entries()) {
    nodes_.emplace(id, Node(id, entry.state));
    heads_.insert({id, entry.state.succ.front()});
  }
}

Node& World::machine(Id id) { return nodes_.try_emplace(id, id).first->second; }

const Node* World::node(Id id) const {
  const auto found = nodes_.find(id);
  return found == nodes_.end() ? nullptr : &found->second;
}

void World::give(Id id, const Message& input) {
  if (input.kind == Kind::kFail || input.kind == Kind::kTimeout) {
    queries_.erase(id);
    responses_.erase(id);
  }
  machine(id).handle(input, next_turn());
  for (const Id asker : std::exchange(just_answered_, {})) {
    machine(asker).foresee(responses_.at(asker).input(), next_turn());
  }
}

void World::notify(Id id, Id from) {
  const auto sent = notifications_.find({id, from});
  const Moment token = sent->second.back();
  sent->second.pop_back();
  if (sent->second.empty()) notifications_.erase(sent);
  give(id, {.kind = Kind::kNotify, .from = from, .to = id, .token = token});
}

void World::deliver_query(Id asker) {
  const Letter query = queries_.extract(asker).mapped();
  give(query.message().to, query.message());
  if (has_response(asker)) return;
  std::string cycle = describe_circular_wait(machine(asker), [this](Id id) { return node(id); });
  if (!cycle.empty()) judge_.blame(Verdict::kViolated, kDeadlock, std::move(cycle));
}

void World::deliver_response(Id asker) {
  const Letter response = responses_.extract(asker).mapped();
  give(asker, response.input());
}

void World::time_out(Id asker) {
  if (has_response(asker)) {
    // As in the runtime: a step that has happened stands, unless a live peer is being given up.
    const Message response = responses_.at(asker).message();
    const bool is_join = machine(asker).query()->op == Op::kJoin;
    if (response.kind == Kind::kLost ||
        (response.kind == Kind::kReply && (is_join || !judge_.network().contains(response.from)))) {
      return deliver_response(asker);
    }
  }
  give(asker, {.kind = Kind::kTimeout, .token = machine(asker).query()->token});
}

bool World::has_notification(Id id, Id from) const {
  const auto sent = notifications_.find({id, from});
  const Node* receiver = node(id);
  return sent != notifications_.end() && receiver != nullptr && receiver->last_state() != nullptr &&
         sent->second.back() > receiver->memory().joined_at;
}

std::vector<std::pair<Id, Id>> World::notifications() const {
  std::vector<std::pair<Id, Id>> all;
  for (const auto& [pair, tokens] : notifications_) all.insert(all.end(), tokens.size(), pair);
  return all;
}

std::vector<Id> World::askers() const {
  std::vector<Id> all;
  for (const auto& query : queries_) all.push_back(query.first);
  for (const auto& response : responses_) all.push_back(response.first);
  return all;
}

bool World::is_deadlocked() const {
  // A cycle is a fault as soon as it closes, so a run without one need not be searched.
  return judge_.fault() && std::ranges::any_of(nodes_, [this](const auto& entry) {
           return !describe_circular_wait(entry.second, [this](Id id) { return node(id); }).empty();
         });
}

bool World::lookup_could_return(Id id, Id new_prdc) const {
  for (auto head = heads_.lower_bound({new_prdc, 0});
       head != heads_.end() && head->first == new_prdc; ++head) {
    if (between(new_prdc, id, head->second)) return true;
  }
  return false;
}

void World::send(const Message& message) {
  const bool is_response = !is_query(message.kind) && message.kind != Kind::kNotify;
  if (is_response && !machine(message.to).awaits(message.token)) return;
  if (spectator_ != nullptr && message.kind != Kind::kReply) spectator_->on_message(message);
  if (is_query(message.kind)) {
    queries_.insert_or_assign(message.from, Letter(message));
  } else if (message.kind == Kind::kNotify) {
    std::vector<Moment>& tokens = notifications_[{message.to, message.from}];
    tokens.insert(std::upper_bound(tokens.begin(), tokens.end(), message.token), message.token);
  } else if (message.kind != Kind::kPending) {
    responses_.insert_or_assign(message.to, Letter(message));
    if (message.kind != Kind::kBusy) just_answered_.push_back(message.to);
  }
}

void World::note(Incident incident) {
  if (spectator_ != nullptr && incident == Incident::kJoinAborted)
    spectator_->on_remark("the join aborts");
}

void World::step(const TimedStep& timed) {
  const Step& step = timed.step;
  if (spectator_ != nullptr) {
    const auto& entries = judge_.network().entries();
    const auto member = entries.find(step.node);
    spectator_->on_step(
        step, member == entries.end() ? std::nullopt : std::optional(member->second.state),
        !timed.quiet);
  }
  if (!judge_.take(step)) return;
  ++changes_;
  if (step.op != Op::kFail) heads_.insert({step.node, step.succ.front()});
}

}  // namespace chord
