#pragma once

#include "host/host.h"

namespace chord::hosted {

struct Answer {
  std::uint64_t token = 0;
  WideId owner;
};

// A put or a get begins, or some host ends it.
struct StoreEvent {
  enum class Kind : std::uint8_t { kPut, kGet, kDone };

  LamportTime at = 0;
  Kind kind = Kind::kDone;
  std::uint64_t token = 0;
  std::optional<std::string> value{};
};

// What happens at a host now and then, beside its reports and answers.
struct Notice {
  enum class Kind : std::uint8_t {
    // The host is down, and has said so to a sender.
    kBounced,
    kOverflowed,
    // The first message that a stall holds up, and each of them.
    kStalled,
    kHeld,
    // A message is lost by itself, or in a partition.
    kLost,
    kCutOff,
    kLeaving,
    kLeft,
    // These two are about the lookup with the token.
    kOpenLookup,
    kGaveUp,
    // The harness says that the checks made as reports come apply from here, or no longer.
    kWatch,
    kStopWatching,
  };

  Kind kind;
  std::uint64_t token = 0;
  WideId key{};
};

// What one input did. Each input yields exactly one Turn.
struct Turn {
  LamportTime at = 0;
  // How many times the host's code was called.
  std::uint32_t steps = 0;
  std::uint32_t sent = 0;
  std::uint32_t sent_to_self = 0;
  bool is_tick = false;
  // Empty unless the host has said something new.
  std::optional<Offers> offers{};
  // The host's members and their pointers; null unless they have changed.
  const std::vector<any::Reported>* members = nullptr;
  std::vector<Answer> answers{};
  std::vector<StoreEvent> store_events{};
  std::vector<Notice> notices{};
  // A hash of the pointers, the answers and the receivers. Message bodies are left out, since they
  // may hold what does not matter, such as the time.
  std::uint64_t hash = 0;

  // Never zero, because zero marks a turn that did not end.
  [[nodiscard]] std::uint16_t digest() const { return static_cast<std::uint16_t>(hash | 1U); }
};

}  // namespace chord::hosted
