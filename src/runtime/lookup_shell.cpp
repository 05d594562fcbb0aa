#include "runtime/lookup_shell.h"

#include "runtime/query_timer.h"

namespace chord {

RouterTurn LookupShell::turn(Slot slot) {
  slot_ = slot;
  const Node& node = table_.actors[slot].node;
  return {.self = node.id(),
          // A node that is cut off must not answer as if all were well.
          .state = node.is_cut_off(table_.settings.protocol) ? nullptr : node.last_state(),
          .fingers = table_.fingers_of(slot),
          .space = table_.settings.protocol.space,
          .max_hops = table_.directory.size(),
          .forgets_dead_fingers = table_.maintains_fingers,
          .effects = *this};
}

void LookupShell::deliver(const Envelope& envelope) {
  sender_ = envelope.from;
  Actor& actor = table_.actors[envelope.to];
  const LookupMessage message = envelope.lookup_message(table_.directory);
  if (message.kind != LookupKind::kLost) return actor.router.handle(message, turn(envelope.to));
  if (actor.router.awaits(message.token)) {
    mark_lost(actor.lookup_timer, courier_, envelope.to, Signal::kLookupTimer);
  }
}

void LookupShell::on_timer(Slot slot) {
  Actor& actor = table_.actors[slot];
  if (expires(actor.lookup_timer, actor.router.is_looking(), courier_, slot,
              Signal::kLookupTimer)) {
    if (!actor.lookup_timer.lost) ++courier_.counts[Count::kLookupSuspicions];
    actor.router.time_out(turn(slot));
  }
}

void LookupShell::find_new_prdc(Slot slot) {
  const Slot slots = table_.directory.size();
  Slot contact = courier_.random.below(slots);
  for (Slot left = slots; left > 0 && table_.was_member[contact] == 0; --left) {
    contact = (contact + 1) % slots;
  }
  table_.actors[slot].router.find_new_prdc(table_.directory.id(contact), turn(slot));
}

void LookupShell::find_owner(Slot slot, Id key) {
  table_.actors[slot].router.find_owner(key, turn(slot));
}

void LookupShell::maintain_fingers(Slot slot) {
  Router& router = table_.actors[slot].router;
  if (router.count_stabilize()) router.refresh_finger(turn(slot));
}

void LookupShell::reset(Slot slot) { table_.actors[slot].router.reset(turn(slot)); }

void LookupShell::send(const LookupMessage& message) {
  const Slot to =
      table_.directory.id(sender_) == message.to ? sender_ : table_.directory.find(message.to);
  if (message.kind == LookupKind::kFind) {
    ++courier_.counts[Count::kLookupQueries];
    QueryTimer& timer = table_.actors[slot_].lookup_timer;
    start(timer, courier_, slot_, Signal::kLookupTimer);
    if (to == kNoSlot) return mark_lost(timer, courier_, slot_, Signal::kLookupTimer);
  }
  if (message.kind == LookupKind::kFound) ++courier_.counts[Count::kLookupReplies];
  Envelope* envelope = courier_.address(slot_, to);
  envelope->pack(message);
  envelope->sent_at = table_.actors[slot_].node.clock();
  if (message.kind == LookupKind::kLost) return courier_.post(envelope);
  if (message.kind == LookupKind::kFind && message.pointer) {
    const std::span<const Id> fingers = table_.fingers_of(to);
    for (std::size_t i = 0; i < fingers.size(); i += 8) __builtin_prefetch(&fingers[i]);
  }
  courier_.transmit_far(envelope);
}

void LookupShell::finish(const LookupResult& result) {
  if (result.purpose == Purpose::kJoin) join_result_ = result;
  if (result.purpose == Purpose::kKey) key_results_.push_back(result);
}

}  // namespace chord
