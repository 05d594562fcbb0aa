#include "runtime/courier.h"

#include <cmath>
#include <utility>

namespace chord {

[[gnu::noinline]] void Courier::transmit_with_faults(Envelope* envelope) {
  const Faults& faults = table.settings.faults;
  if (envelope->from == envelope->to) return post(envelope);
  if (table.disturbed &&
      (random.chance(faults.loss) || !table.links.carries(envelope->from, envelope->to, now_ns))) {
    return drop(envelope);
  }
  if (faults.delay_ns == 0) return post_or_keep_back(envelope);
  const double delay_ns = -std::log(1 - random.unit()) * static_cast<double>(faults.delay_ns);
  in_transit.add(now_ns + static_cast<std::int64_t>(delay_ns), envelope);
}

// Where someone waits for this message, the envelope goes to them instead, as news of its loss.
void Courier::drop(Envelope* envelope) {
  ++counts[Count::kMessagesLost];
  const bool asks = envelope->is(Kind::kQuery) || envelope->is(Kind::kPing);
  if (asks || envelope->is(Kind::kNotify)) --counts[Count::kOpenWork];
  if (envelope->channel == Channel::kLookup) {
    // A lookup does not retry. It takes the node for dead, and goes round it.
    if (static_cast<LookupKind>(envelope->kind) == LookupKind::kFind)
      std::swap(envelope->from, envelope->to);
    envelope->kind = static_cast<std::uint8_t>(LookupKind::kLost);
  } else if (asks || envelope->is(Kind::kReply) || envelope->is(Kind::kBusy)) {
    if (asks) envelope->to = envelope->from;
    envelope->pack(Signal::kDropped, envelope->token);
  } else {
    return pool.give_back(envelope);
  }
  post(envelope);
}

}  // namespace chord
