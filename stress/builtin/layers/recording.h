#pragma once

#include <optional>
#include <string>
#include <vector>

#include "chord/options.h"
#include "chord/verdict.h"
#include "core/stress_hooks.h"
#include "engine/event.h"
#include "node/chord/checkpoint.h"
#include "node/store/checker.h"

namespace chord {

// Version 1 recorded the inputs of the ring alone, and had the rest of a node outside it.
struct Version1Event {
  // The values are in the checksum.
  enum class Kind : std::uint8_t {
    kQuery,
    kPing,
    kReply,
    kBusy,
    kNotify = 5,
    kJoin = 7,
    kFail,
    kStabilize,
    kReconcile,
    kUpdate,
    kFlush,
    kTimeout,
    kResend,
  };

  std::uint32_t at;
  Slot slot;
  std::uint32_t sent_at;
  Slot from;
  Kind kind;
  bool is_preview;
  std::uint16_t digest;
};

// The last stretch of a run: a state with no message in flight, and every input to a node since.
struct Recording {
  std::string protocol;
  int bits = 64;
  std::size_t r = 0;
  std::uint64_t seed = 0;
  bool checked = true;
  // The start state may be that of a network still growing from one node.
  bool founding = false;
  // Set when the run kept going past its fault and the ring did not heal; see fate_of.
  std::string damage{};
  // The run's steps before this stretch.
  std::uint64_t steps_before = 0;
  // What the run found.
  std::optional<Fault> fault{};
  // Sorted. Events name machines by their index here.
  std::vector<Id> machines{};
  std::vector<Member> start{};

  // As in ring::Config.
  std::uint8_t retries = 0;
  bool times_out_by_clock = false;
  // The upper layers' settings and their state at the start.
  LayerConfig config{};
  UpperLayers layers{};
  store::Memory store_memory{};
  LamportTime base = 0;
  // In order of time. One of the two is empty.
  std::vector<Event> events{};
  std::vector<Version1Event> version1_events{};

  [[nodiscard]] std::size_t size() const { return events.size() + version1_events.size(); }
  [[nodiscard]] Id node_of(std::size_t event) const {
    return machines[events.empty() ? version1_events[event].slot : events[event].slot];
  }
};

}  // namespace chord
