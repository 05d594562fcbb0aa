#include "explore/board.h"

#include <bit>
#include <numeric>
#include <utility>
#include <vector>

#include "common/ideal_ring.h"
#include "harness/variants.h"

namespace chord::explore {
namespace {

void clear_wire(NodeRecord& node) {
  node.wire = Wire::kNone;
  node.is_ping = false;
  node.reply_prdc = 0;
  node.reply_succ = 0;
}

class NoEffects final : public Effects {
 public:
  void send(const Message& /*message*/) override {}
  void step(const TimedStep& /*step*/) override {}
};

}  // namespace

Board::Board(const Scope& scope, const Variant& variant)
    : scope_(scope),
      protocol_{{scope.bits()}, scope.r, &variant},
      referee_(standard_for(variant, scope.bits(), scope.r)) {}

Snapshot Board::start() const {
  std::vector<Id> ring(scope_.nodes);
  std::iota(ring.begin(), ring.end(), Id{0});
  Snapshot snapshot;
  for (const Id id : ring) {
    NodeRecord& record = snapshot.nodes[id];
    capture(Node(id, ideal_state(ring, id, scope_.r)), record);
    record.true_prdc = record.prdc;
    record.true_succ = record.succ;
    record.lookups = gap_after(id, head_of(record.succ));
  }
  return snapshot;
}

void Board::load(const Snapshot& snapshot) {
  now_ = snapshot;
  has_fault_ = false;
}

void Board::begin(Id id, Kind kind) { give(id, {.kind = kind}); }

void Board::begin_join(Id id, Id new_prdc) { give(id, {.kind = Kind::kJoin, .from = new_prdc}); }

void Board::begin_rectify(Id id, Id notifier) {
  now_.nodes[id].notifiers = without(node(id).notifiers, notifier);
  give(id, {.kind = Kind::kNotify, .from = notifier, .to = id, .token = kTokenMoment});
}

void Board::fail(Id id) {
  clear_wire(now_.nodes[id]);
  now_.nodes[id].notifiers = 0;
  for (NodeRecord& other : now_.nodes) {
    if (head_of(other.true_succ) == id) other.head_is_current = false;
  }
  give(id, {.kind = Kind::kFail});
  foresee_answered();
}

void Board::deliver_query(Id asker) {
  give_query(asker);
  foresee_answered();
}

void Board::deliver_response(Id asker) {
  ListBuffer buffer;
  const Message response = response_to(asker, buffer);
  clear_wire(now_.nodes[asker]);
  just_answered_ = without(just_answered_, asker);
  give(asker, response);
  foresee_answered();
}

// Nothing comes between the answer and its arrival, so the step need not be foreseen.
void Board::complete_step(Id asker) {
  if (node(asker).wire == Wire::kQuery) give_query(asker);
  if (node(asker).has_response()) deliver_response(asker);
}

void Board::give(Id id, const Message& input) {
  Node machine = restore(now_, id);
  machine.handle(input, {protocol_, kPresentMoment, *this});
  NodeRecord& record = now_.nodes[id];
  capture(machine, record);
  if (record.age == 0) record.head_is_current = false;
}

void Board::give_query(Id asker) {
  const NodeRecord& record = node(asker);
  give(record.peer, {.kind = record.is_ping ? Kind::kPing : Kind::kQuery,
                     .from = asker,
                     .to = record.peer,
                     .sent_at = kTokenMoment,
                     .token = kTokenMoment,
                     .age = record.age});
  if (waits_for_itself(asker)) has_fault_ = true;
}

void Board::foresee_answered() {
  while (just_answered_ != 0) {
    const auto asker = static_cast<Id>(std::countr_zero(just_answered_));
    just_answered_ = without(just_answered_, asker);
    ListBuffer buffer;
    Node machine = restore(now_, asker);
    machine.foresee(response_to(asker, buffer), {protocol_, kPresentMoment, *this});
    capture(machine, now_.nodes[asker]);
    if (node(asker).wire == Wire::kReply) blank_unused_fields(asker);
  }
}

// The step has been judged, so two replies that leave the asker the same are one state.
void Board::blank_unused_fields(Id asker) {
  NodeRecord& record = now_.nodes[asker];
  const NodeRecord outcome = outcome_of_response(asker);
  const auto blank = [&]<class Field>(Field& field, Field value) {
    const Field before = std::exchange(field, value);
    if (before != value && outcome_of_response(asker) != outcome) field = before;
  };
  const auto last_entry = static_cast<unsigned>(kMaxIds - 1) << (kEntryBits * (scope_.r - 1));
  blank(record.new_prdc, std::uint8_t{0});
  blank(record.reply_prdc, ShortPointer{0});
  if (record.reply_succ > last_entry)
    blank(record.reply_succ, static_cast<ShortList>(record.reply_succ & ~last_entry));
}

NodeRecord Board::outcome_of_response(Id asker) const {
  ListBuffer buffer;
  NoEffects no_effects;
  Node machine = restore(now_, asker);
  machine.handle(response_to(asker, buffer), {protocol_, kPresentMoment, no_effects});
  NodeRecord outcome;
  capture(machine, outcome);
  return outcome;
}

Message Board::response_to(Id asker, ListBuffer& buffer) const {
  const NodeRecord& record = node(asker);
  Kind kind = Kind::kReply;
  if (record.wire == Wire::kBusy) kind = Kind::kBusy;
  if (record.wire == Wire::kLost) kind = Kind::kTimeout;
  return {.kind = kind,
          .from = record.peer,
          .to = asker,
          .sent_at = kTokenMoment,
          .token = kTokenMoment,
          .prdc = expand(record.reply_prdc),
          .succ = expand(record.reply_succ, buffer)};
}

bool Board::waits_for_itself(Id asker) const {
  Id holder = asker;
  for (std::size_t hops = 0; hops < kMaxIds && node(holder).wire == Wire::kHeld; ++hops) {
    holder = node(holder).peer;
    if (holder == asker) return true;
  }
  return false;
}

IdSet Board::gap_after(Id id, Id head) const {
  IdSet gap = 0;
  for (Id other = 0; other < scope_.ids; ++other) {
    if (between(id, other, head)) gap |= only(other);
  }
  return gap;
}

void Board::send(const Message& message) {
  NodeRecord& sender = now_.nodes[shorten(message.from)];
  NodeRecord& receiver = now_.nodes[shorten(message.to)];
  switch (message.kind) {
    case Kind::kQuery:
    case Kind::kPing:
      sender.wire = Wire::kQuery;
      sender.is_ping = message.kind == Kind::kPing;
      return;
    case Kind::kNotify:
      // One stamped with the present is a refused rectify's, going back into its own mailbox.
      if (sender.head_is_current || message.token == kPresentMoment)
        receiver.notifiers |= only(message.from);
      return;
    case Kind::kPending: receiver.wire = Wire::kHeld; return;
    case Kind::kBusy: receiver.wire = Wire::kBusy; return;
    default:
      receiver.wire = message.kind == Kind::kReply ? Wire::kReply : Wire::kLost;
      receiver.reply_prdc = shorten(message.prdc);
      receiver.reply_succ = shorten(message.succ);
      just_answered_ |= only(message.to);
  }
}

void Board::step(const TimedStep& timed) {
  const Step& step = timed.step;
  if (!referee_.take(step, now_)) has_fault_ = true;
  if (step.op == Op::kJoin || step.op == Op::kFail) ++now_.changes;
  if (step.op == Op::kFail || step.op == Op::kRectify || has_fault_) return;
  NodeRecord& record = now_.nodes[step.node];
  const Id head = step.succ.front();
  record.lookups |= gap_after(step.node, head);
  const bool stabilizes =
      step.op == Op::kStabilizeFromSuccessor || step.op == Op::kStabilizeFromPredecessor;
  if (stabilizes && step.silence == Silence::kNone) record.head_is_current = node(head).is_member();
}

}  // namespace chord::explore
