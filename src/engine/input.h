// All that a node can hear. A node is a function of these, so they are all that a recording needs.
#pragma once

#include <cstdint>

#include "common/directory.h"

namespace chord {

// Zero is before everything.
using LamportTime = std::uint64_t;
// The time at which the call was made.
using CallId = LamportTime;

// Of a message. `call` is the one that it opens or answers, and zero if it is one-way.
struct Origin {
  Address from = 0;
  LamportTime sent_at = 0;
  CallId call = 0;
};

struct Timeout {
  CallId call = 0;
  // When the peer ignored the call. Zero if it did not: it may be slow, or a message was lost.
  LamportTime ignored_at = 0;
  bool peer_has_failed = false;
};

// From whoever drives the cluster, such as "join now". The protocol gives it its meaning.
struct LocalCommand {
  std::uint8_t kind = 0;
  std::uint64_t value = 0;
};

// What a tick tells its node, a bit each. They are recorded with the tick, so a run may change them
// as it goes and still replay.
using TickFlags = std::uint8_t;
// The node should begin only the work that it must.
inline constexpr TickFlags kOverloaded = 1;

// The kind of timer that only sends keep-alives. It waits while no call times out by the clock.
inline constexpr std::uint8_t kKeepAliveTimer = 1;

enum class InputType : std::uint8_t {
  // These carry a message.
  kOneWay,
  kRequest,
  kResponse,
  kKeepAlive,
  kResponsePreview,

  kTimeoutPreview,
  kTimeout,
  kTick,
  kTimer,
  kCommand,
  kFail,

  // These go no further than the engine. The first two are what a real network would keep to
  // itself, and the evidence of a perfect failure detector.
  kIgnored,
  kDropped,
  kDeadline,
};

constexpr bool carries_message(InputType type) { return type <= InputType::kResponsePreview; }

// Whether it is of no use once its call is over.
constexpr bool answers_call(InputType type) {
  return type == InputType::kResponse || type == InputType::kKeepAlive ||
         type == InputType::kIgnored || type == InputType::kDropped;
}

struct Input {
  InputType type = InputType::kTick;
  // A message's place among those sent at that time; the kind of a timer or a command;
  // TickFlags; or Timeout::peer_has_failed.
  std::uint8_t detail = 0;
  // Of a timeout, Timeout::ignored_at.
  LamportTime sent_at = 0;
  // The call, a command's value, or the incarnation that a tick or a timer is for.
  std::uint64_t value = 0;
};

}  // namespace chord
