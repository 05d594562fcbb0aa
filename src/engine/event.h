#pragma once

#include <cstdint>

#include "engine/input.h"

namespace chord {

// One input to a node, as it is recorded. Times count from the recording's base. A message is named
// by its sender, the time at which it was sent, and its place among those sent then.
struct Event {
  std::uint32_t at;
  Slot slot;
  // Of a command, the low half of its value.
  std::uint32_t sent_at;
  // A message's sender, a tick's contact, a timeout's call, or the high half of a command's value.
  std::uint32_t from;
  InputType type;
  std::uint8_t detail;
  // Of what the node told the checker. It shows a replay where the code first behaves differently.
  std::uint16_t digest;

  // Field by field: a copy would read in one piece what was just written in several, which stalls
  // the core.
  void set(LamportTime base, LamportTime now, Slot node, const Input& input, Slot sender) {
    const auto since_base = [base](LamportTime time) {
      return static_cast<std::uint32_t>(time - base);
    };
    at = since_base(now);
    slot = node;
    sent_at = !carries_message(input.type) && input.sent_at == 0 ? 0 : since_base(input.sent_at);
    from = sender;
    type = input.type;
    detail = input.detail;
    digest = 0;
    if (names_a_node()) return;
    from = is_timeout() ? since_base(input.value) : static_cast<std::uint32_t>(input.value >> 32U);
    if (!is_timeout()) sent_at = static_cast<std::uint32_t>(input.value);
  }

  // Without the call of a message, which is in the message.
  [[nodiscard]] Input input(LamportTime base) const {
    if (type == InputType::kCommand) return {type, detail, 0, std::uint64_t{from} << 32U | sent_at};
    return {type, detail, sent_at == 0 ? 0 : base + sent_at, is_timeout() ? base + from : 0};
  }

  [[nodiscard]] bool is_timeout() const {
    return type == InputType::kTimeout || type == InputType::kTimeoutPreview;
  }
  [[nodiscard]] bool names_a_node() const { return !is_timeout() && type != InputType::kCommand; }
};

}  // namespace chord
