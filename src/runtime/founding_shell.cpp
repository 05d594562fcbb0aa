#include "runtime/founding_shell.h"

#include <algorithm>
#include <utility>

namespace chord {

bool FoundingShell::deliver(const Envelope& envelope) {
  Founding& founding = *table_.founding;
  Founding::Part& part = founding.parts[envelope.to];
  const Id from = table_.directory.id(envelope.from);
  switch (static_cast<FoundingKind>(envelope.kind)) {
    case FoundingKind::kRequest: founding.founder.on_request(from, *this); break;
    case FoundingKind::kReport:
      founding.heard_at = std::max(founding.heard_at, envelope.sent_at);
      founding.founder.on_report(from, envelope.number, envelope.list(), *this);
      break;
    case FoundingKind::kPoll:
      part.polled = true;
      report_if_polled(envelope.to);
      break;
    case FoundingKind::kAdmit:
    case FoundingKind::kAnnounce: return !std::exchange(part.admitted, true);
  }
  return false;
}

bool FoundingShell::may_join(Slot slot) {
  Founding::Part& part = table_.founding->parts[slot];
  if (part.admitted || table_.founding_is_over) return true;
  if (!std::exchange(part.requested, true))
    send(slot, table_.founding->founder_slot, FoundingKind::kRequest);
  return false;
}

void FoundingShell::on_tick(Slot slot) {
  if (slot == table_.founding->founder_slot) table_.founding->founder.on_tick(*this);
}

void FoundingShell::report_if_polled(Slot slot) {
  const Node& node = table_.actors[slot].node;
  if (node.query() != nullptr || !std::exchange(table_.founding->parts[slot].polled, false)) return;
  send(slot, table_.founding->founder_slot, FoundingKind::kReport,
       node.is_outside() ? std::span<const Id>() : node.last_state()->succ);
}

void FoundingShell::send(Slot from, Slot to, FoundingKind kind, std::span<const Id> succ) {
  ++courier_.counts[Count::kFoundingMessages];
  Envelope* envelope = courier_.address(from, to);
  envelope->pack(kind, table_.founding->parts[from].version, succ);
  envelope->sent_at = table_.actors[from].node.clock();
  courier_.transmit(envelope);
}

void FoundingShell::send_from_founder(Id node, FoundingKind kind) {
  send(table_.founding->founder_slot, table_.directory.find(node), kind);
}

}  // namespace chord
