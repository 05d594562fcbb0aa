#include "explore/snapshot_simulator.h"

#include <numeric>

#include "node/ring/ideal_ring.h"
#include "registry/variants.h"

namespace chord::explore {
namespace {

ChordSimulator::Mail response_in(const NodeRecord& record) {
  const InputType type = record.wire == Wire::kLost ? InputType::kIgnored : InputType::kResponse;
  ChordSimulator::Mail mail{record.peer, {type, 0, kCallTime, kCallTime}, ring::Busy{}};
  if (record.wire != Wire::kReply) return mail;
  ListBuffer buffer;
  const std::span<const Id> succ = expand(record.reply_succ, buffer);
  mail.message = ring::StateReply{{expand(record.reply_prdc), {succ.begin(), succ.end()}}};
  return mail;
}

}  // namespace

SnapshotSimulator::SnapshotSimulator(const Scope& scope, const Variant& variant)
    : scope_(scope),
      checker_(standard_for(variant, scope.bits(), scope.r)),
      simulator_({variant, scope.bits(), scope.r}, *this),
      scratch_(simulator_.config(), nobody_) {
  // Identifiers past the scope's are only ever padding.
  for (Id id = 0; id <= simulator_.config().space.max(); ++id)
    machines_.at(id) = &simulator_.machine(id);
  simulator_.on_deadlock = [this](const std::string& /*cycle*/) { has_fault_ = true; };
}

Snapshot SnapshotSimulator::start() const {
  std::vector<Id> ring(scope_.nodes);
  std::iota(ring.begin(), ring.end(), Id{0});
  Snapshot snapshot;
  for (const Id id : ring) {
    NodeRecord& record = snapshot.nodes[id];
    capture({.phase = ring::Node::Defined{}, .state = ideal_state(ring, id, scope_.r)}, record);
    record.true_prdc = record.prdc;
    record.true_succ = record.succ;
    record.lookups = gap_after(id, head_of(record.succ));
  }
  return snapshot;
}

void SnapshotSimulator::load(const Snapshot& snapshot) {
  now_ = snapshot;
  has_fault_ = false;
  just_answered_ = 0;
  simulator_.set_time(kPresentTime);
  for (ChordSimulator::Machine* machine : machines_) {
    if (machine == nullptr) break;
    machine->mail.clear();
    machine->answers.clear();
  }
  for (Id id = 0; id < scope_.ids; ++id) {
    restore(now_.nodes[id], machines_[id]->node.ring);
    for (IdSet rest = now_.nodes[id].notifiers; rest != 0; rest &= static_cast<IdSet>(rest - 1)) {
      const auto notifier = static_cast<Id>(std::countr_zero(rest));
      machines_[id]->mail.push_back(
          {notifier, {InputType::kOneWay}, ring::Notify{notifier, kCallTime + 1}});
    }
  }
  for (Id id = 0; id < scope_.ids; ++id) {
    if (now_.nodes[id].wire != Wire::kNone) load_query(id);
  }
}

void SnapshotSimulator::load_query(Id asker) {
  const NodeRecord& record = now_.nodes[asker];
  if (record.has_response()) return machines_[asker]->answers.push_back(response_in(record));
  ChordSimulator::Machine& peer = simulator_.machine(record.peer);
  if (record.wire == Wire::kHeld) {
    using Kind = ring::Deferred::Kind;
    return peer.node.ring.deferred.push(
        {record.is_ping ? Kind::kPing : Kind::kQuery, asker, kCallTime});
  }
  peer.mail.push_back(
      {asker, {InputType::kRequest, 0, kCallTime, kCallTime}, ring::Query{record.age}});
  if (record.is_ping) peer.mail.back().message = ring::Ping{};
}

const Snapshot& SnapshotSimulator::save() {
  const auto age_of = [this](Id id) { return machines_[id]->node.ring.operation.age; };
  for (Id id = 0; id < scope_.ids; ++id) {
    NodeRecord& record = now_.nodes[id];
    capture(machines_[id]->node.ring, record);
    save_query(id);
    // The waiting rules only compare ages, and no two operations have the same.
    record.age = 0;
    for (Id other = 0; age_of(id) != 0 && other < scope_.ids; ++other) {
      if (age_of(other) != 0 && age_of(other) <= age_of(id)) ++record.age;
    }
    if (record.age == 0) record.head_is_current = false;
    record.notifiers = 0;
    for (const ChordSimulator::Mail& mail : machines_[id]->mail) {
      const auto* notify = std::get_if<ring::Notify>(&mail.message);
      if (notify != nullptr && record.is_member()) record.notifiers |= only(notify->notifier);
    }
    if (record.wire == Wire::kReply && has(just_answered_, id)) blank_unused_fields(id);
  }
  return now_;
}

void SnapshotSimulator::save_query(Id asker) {
  NodeRecord& record = now_.nodes[asker];
  const bool was_replied = record.wire == Wire::kReply;
  if (record.phase == Phase::kOutside || record.phase == Phase::kDefined) {
    record.wire = Wire::kNone;
    record.is_ping = false;
    record.reply_prdc = 0;
    record.reply_succ = 0;
    return;
  }
  const ChordSimulator::Mail* response = simulator_.response_to(asker);
  if (response == nullptr) {
    record.wire = simulator_.query_of(asker) != nullptr ? Wire::kQuery : Wire::kHeld;
  } else if (response->input.type == InputType::kIgnored) {
    record.wire = Wire::kLost;
  } else {
    record.wire =
        std::holds_alternative<ring::Busy>(response->message) ? Wire::kBusy : Wire::kReply;
    const auto* reply = std::get_if<ring::StateReply>(&response->message);
    if (reply == nullptr || was_replied) return;
    record.reply_prdc = shorten(reply->state.prdc);
    record.reply_succ = shorten(std::span<const Id>(reply->state.succ));
  }
}

// The step has been checked, so two replies that leave the asker the same are one state.
void SnapshotSimulator::blank_unused_fields(Id asker) {
  NodeRecord& record = now_.nodes[asker];
  const NodeRecord outcome = outcome_of_reply(asker);
  const auto blank = [&]<class Field>(Field& field, Field value) {
    const Field before = std::exchange(field, value);
    if (before != value && outcome_of_reply(asker) != outcome) field = before;
  };
  const auto last_entry = static_cast<unsigned>(kMaxIds - 1) << (kEntryBits * (scope_.r - 1));
  blank(record.new_prdc, std::uint8_t{0});
  blank(record.reply_prdc, ShortPointer{0});
  if (record.reply_succ > last_entry)
    blank(record.reply_succ, static_cast<ShortList>(record.reply_succ & ~last_entry));
}

NodeRecord SnapshotSimulator::outcome_of_reply(Id asker) {
  ring::Node& node = scratch_.machine(asker).node.ring;
  restore(now_.nodes[asker], node);
  const ChordSimulator::Mail reply = response_in(now_.nodes[asker]);
  scratch_.give_at(kPresentTime, asker, reply.input, reply.from, &reply.message);
  NodeRecord outcome;
  capture(node, outcome);
  if (node.last_state() != nullptr) scratch_.machine(node.state.succ.front()).mail.clear();
  return outcome;
}

IdSet SnapshotSimulator::gap_after(Id id, Id head) const {
  IdSet gap = 0;
  for (Id other = 0; other < scope_.ids; ++other) {
    if (between(id, other, head)) gap |= only(other);
  }
  return gap;
}

void SnapshotSimulator::on_step(const ring::TimedStep& timed) {
  const Step& step = timed.step;
  if (!checker_.take(step, now_)) has_fault_ = true;
  if (step.op == Op::kJoin || step.op == Op::kFail) ++now_.changes;
  if (step.op == Op::kFail || step.op == Op::kRectify || has_fault_) return;
  NodeRecord& record = now_.nodes[step.node];
  const Id head = step.succ.front();
  record.lookups |= gap_after(step.node, head);
  const bool stabilizes =
      step.op == Op::kStabilizeFromSuccessor || step.op == Op::kStabilizeFromPredecessor;
  if (stabilizes && step.silence == Silence::kNone)
    record.head_is_current = now_.nodes[head].is_member();
}

void SnapshotSimulator::on_action(Id node, const ring::Action& action) {
  if (action.kind != ring::Action::Kind::kFail) return;
  for (NodeRecord& other : now_.nodes) {
    if (head_of(other.true_succ) == node) other.head_is_current = false;
  }
}

bool SnapshotSimulator::carries(Id from, Id to, InputType type, const Chord::Message* message) {
  if (type == InputType::kRequest)
    now_.nodes[from].is_ping = std::holds_alternative<ring::Ping>(*message);
  if (type == InputType::kResponse) just_answered_ |= only(shorten(to));
  const auto* notify = std::get_if<ring::Notify>(message);
  // A notification stamped after the load is for the receiver's present incarnation.
  return notify == nullptr || notify->seen_at > kCallTime || now_.nodes[from].head_is_current;
}

}  // namespace chord::explore
