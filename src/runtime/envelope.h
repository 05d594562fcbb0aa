#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "common/directory.h"
#include "protocol/message.h"
#include "protocol/router.h"
#include "runtime/founding.h"

namespace chord {

enum class Channel : std::uint8_t { kRing, kLookup, kFounding, kSignal };

// What an actor hears from its own timers and from the harness.
enum class Signal : std::uint8_t {
  kTick,
  kQueryTimer,
  kLookupTimer,
  kReminder,
  kStartLookup,
  // The network has lost this query or its response. Only the perfect detector hears of it.
  kDropped,
};

// A message as it lies in a mailbox. Room for r identifiers follows it in memory.
struct Envelope {
  Envelope* next;
  Slot from;
  Slot to;
  Moment sent_at;
  Moment token;
  // A query's age, or a lookup's key.
  std::uint64_t number;
  Id pointer;
  Channel channel;
  // A Kind, a LookupKind, a FoundingKind or a Signal, by channel.
  std::uint8_t kind;
  bool has_pointer;
  std::uint8_t list_size;

  [[nodiscard]] bool is(Kind ring_kind) const {
    return channel == Channel::kRing && static_cast<Kind>(kind) == ring_kind;
  }

  [[nodiscard]] bool is(Signal signal) const {
    return channel == Channel::kSignal && static_cast<Signal>(kind) == signal;
  }

  void pack(const Message& message) {
    fill(Channel::kRing, message.kind, message.token, message.age, message.prdc, message.succ);
    sent_at = message.sent_at;
  }
  void pack(const LookupMessage& message) {
    fill(Channel::kLookup, message.kind, message.token, message.key, message.pointer, message.succ);
  }
  void pack(FoundingKind founding_kind, std::uint64_t version, std::span<const Id> succ) {
    fill(Channel::kFounding, founding_kind, 0, version, std::nullopt, succ);
  }
  void pack(Signal signal, std::uint64_t value) {
    channel = Channel::kSignal;
    kind = static_cast<std::uint8_t>(signal);
    number = value;
  }

  [[nodiscard]] Message ring_message(const Directory& directory) const {
    return {static_cast<Kind>(kind),
            directory.id(from),
            directory.id(to),
            sent_at,
            token,
            optional_pointer(),
            list(),
            number};
  }
  [[nodiscard]] LookupMessage lookup_message(const Directory& directory) const {
    return {static_cast<LookupKind>(kind),
            directory.id(from),
            directory.id(to),
            token,
            number,
            optional_pointer(),
            list()};
  }

  [[nodiscard]] std::span<const Id> list() const {
    return {reinterpret_cast<const Id*>(this + 1), list_size};
  }

 private:
  template <class AnyKind>
  void fill(Channel on, AnyKind of_kind, Moment with_token, std::uint64_t with_number,
            const std::optional<Id>& with_pointer, std::span<const Id> with_list) {
    channel = on;
    kind = static_cast<std::uint8_t>(of_kind);
    token = with_token;
    number = with_number;
    has_pointer = with_pointer.has_value();
    if (has_pointer) pointer = *with_pointer;
    list_size = static_cast<std::uint8_t>(with_list.size());
    Id* entries = reinterpret_cast<Id*>(this + 1);
    for (std::size_t i = 0; i < with_list.size(); ++i) entries[i] = with_list[i];
  }

  [[nodiscard]] std::optional<Id> optional_pointer() const {
    return has_pointer ? std::optional(pointer) : std::nullopt;
  }
};

}  // namespace chord
