#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "chord/state.h"
#include "chord/verdict.h"
#include "runtime/event_log.h"

namespace chord {

// The last stretch of a run: a state with no message in flight, and every input to a Node since.
struct Recording {
  std::string protocol;
  int bits = 64;
  std::size_t r = 0;
  std::uint64_t seed = 0;
  bool checked = true;
  // The run's steps before this stretch.
  std::uint64_t steps_before = 0;
  // What the run found.
  std::optional<Fault> fault;
  // Sorted. Events name machines by their index here.
  std::vector<Id> machines;
  std::vector<Member> start;
  // In order of time.
  std::vector<Event> events;
  // The start state may be that of a network still growing from one node.
  bool founding = false;
  // Set when the run kept going past its fault and the ring did not heal; see fate_of.
  std::string damage{};
};

}  // namespace chord
