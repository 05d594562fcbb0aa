#include "node/chord/simulator.h"

#include "node/chord/chord_inline.h"
#include "node/healing/connectivity.h"
#include "node/ring/circular_wait.h"
#include "sim/fair_schedule.h"
#include "sim/replayer.h"

namespace chord {

template class Simulator<Chord, ChordObserver>;

namespace {

const ring::Notify* notify_in(const ChordSimulator::Mail& mail) {
  return std::get_if<ring::Notify>(&mail.message);
}

}  // namespace

const ChordSimulator::Mail* ChordSimulator::query_of(Id asker) const {
  const ring::OpenQuery* query = ring_node(asker)->query();
  const Machine* peer = query != nullptr ? find(query->peer) : nullptr;
  if (peer == nullptr) return nullptr;
  return newest_mail(peer->mail, [&](const Mail& mail) {
    return mail.from == asker && mail.input.type == InputType::kRequest &&
           mail.input.value == query->call;
  });
}

const ChordSimulator::Mail* ChordSimulator::response_to(Id asker) const {
  const Machine& own = *find(asker);
  return newest_mail(own.answers, [&](const Mail& mail) {
    return mail.input.type != InputType::kKeepAlive && own.node.ring.awaits(mail.input.value);
  });
}

const ChordSimulator::Mail* ChordSimulator::notification(Id id, Id notifier) const {
  const Machine* own = find(id);
  if (own == nullptr || own->node.ring.last_state() == nullptr) return nullptr;
  return newest_mail(own->mail, [&](const Mail& mail) {
    const ring::Notify* notify = notify_in(mail);
    return notify != nullptr && notify->notifier == notifier &&
           notify->seen_at > own->node.ring.joined_at;
  });
}

std::vector<std::pair<Id, Id>> ChordSimulator::notifications() const {
  std::vector<std::pair<Id, Id>> all;
  for (const auto& [id, own] : machines()) {
    for (const Mail& mail : own.mail) {
      if (const ring::Notify* notify = notify_in(mail)) all.emplace_back(id, notify->notifier);
    }
  }
  std::ranges::sort(all);
  return all;
}

std::string ChordSimulator::circular_wait_of(Id asker) const {
  return ring::describe_circular_wait(asker, [this](Id id) { return ring_node(id); });
}

void ChordSimulator::begin_rectify(Id id, Id notifier) {
  if (const Mail* sent = notification(id, notifier)) return deliver(id, *sent);
  const Message made_up = ring::Notify{notifier, ring_node(id)->joined_at};
  give(id, {.type = InputType::kOneWay}, notifier, &made_up);
}

void ChordSimulator::lose_notifications(Id id, Id notifier) {
  std::erase_if(machine(id).mail, [&](const Mail& mail) {
    return notify_in(mail) != nullptr && notify_in(mail)->notifier == notifier;
  });
}

void ChordSimulator::deliver_query(Id asker) {
  deliver(ring_node(asker)->query()->peer, *query_of(asker));
  if (response_to(asker) != nullptr || !on_deadlock) return;
  if (std::string cycle = circular_wait_of(asker); !cycle.empty()) on_deadlock(std::move(cycle));
}

void ChordSimulator::complete_step(Id asker) {
  if (query_of(asker) != nullptr) deliver_query(asker);
  if (const Mail* response = response_to(asker)) deliver(asker, *response);
}

bool ChordSimulator::run_operation(Id id, Op op) {
  // With no live successor the operation would never end.
  const std::size_t max_steps = 2 * config().r + 64;
  const ring::Node& node = *ring_node(id);
  for (std::size_t steps = 0; steps < max_steps && node.is_defined(); ++steps) {
    begin_step(id, op);
    complete_step(id);
    if (node.at_rest()) {
      if (!is_extra(op)) rectify_if_notified(node.state.succ.front(), id);
      return true;
    }
    if (node.refusals_in_a_row > 0) break;
  }
  return false;
}

void ChordSimulator::rectify_if_notified(Id id, Id notifier) {
  if (notification(id, notifier) == nullptr || !ring_node(id)->is_defined()) return;
  begin_rectify(id, notifier);
  complete_step(id);
}

// A late notification could otherwise undo an Ideal ring.
void ChordSimulator::deliver_all() {
  // Each pass ends a step or has a query held, and no new step begins.
  for (std::vector<Id> askers;; askers.clear()) {
    for (const auto& [id, own] : machines()) {
      if (own.node.ring.query() != nullptr &&
          (query_of(id) != nullptr || response_to(id) != nullptr))
        askers.push_back(id);
    }
    if (askers.empty()) break;
    std::ranges::sort(askers);
    for (const Id asker : askers) complete_step(asker);
  }
  for (const auto& [id, notifier] : notifications()) rectify_if_notified(id, notifier);
}

void ChordSimulator::fair_round(std::span<const Id> members,
                                absl::FunctionRef<void(Id, bool)> after) {
  for (const Id id : members) {
    after(id, run_operation(id, Op::kStabilizeFromSuccessor));
    if (config().extra == nullptr) continue;
    for (const Op op : {Op::kUpdate, Op::kReconcile, Op::kFlush}) after(id, run_operation(id, op));
  }
}

bool ChordSimulator::come_to_rest() {
  constexpr std::size_t kPassesPerMachine = 256;
  // A node would rectify in the turn in which it answers the queries that it held, and an observer
  // would hear of that step before theirs, which came first.
  const auto is_ready = [](const Chord::Node& node, const Mail& mail) {
    return notify_in(mail) == nullptr || node.ring.query() == nullptr;
  };
  return run_to_rest(*this, kPassesPerMachine * (machines().size() + 16), is_ready);
}

void ChordSimulator::healing_round(std::span<const Id> members) {
  for (const Id id : members) run_operation(id, Op::kStabilizeFromSuccessor);
  for (const Id id : members) command(id, Chord::kTickHealer);
  come_to_rest();
}

std::string ChordSimulator::disconnection_of(std::span<const Id> members) const {
  return healing::describe_disconnection(
      members, [this](Id id) { return find(id)->node.acquaintances(config()); });
}

}  // namespace chord
