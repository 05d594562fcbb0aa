// One state of a run, cut down to what a page can draw.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "check/properties.h"
#include "check/standard.h"
#include "check/wide_id.h"
#include "report/offence.h"

namespace chord {

struct Frame {
  // A larger network is shown by the neighbourhood of one member.
  static constexpr std::size_t kWholeRing = 32;
  static constexpr std::size_t kNeighbourhood = 15;
  static constexpr std::size_t kListEntries = 8;

  struct Shown {
    BasicMember<WideId> member;
    bool principal = false;
    bool on_ring = false;
  };

  std::uint64_t step = 0;
  std::uint64_t line = 0;
  std::string change;
  std::optional<WideId> actor;
  std::uint64_t queries = 0;

  // Of the whole network.
  std::size_t members = 0;
  Properties properties;
  RingError error;

  // Clockwise.
  std::vector<Shown> shown;
  // What the shown members point at besides each other, and an actor that is no member.
  std::vector<WideId> dead;
  std::vector<WideId> elsewhere;
  std::vector<Pointer> offending;
};

// Fills in all that follows from the state. The neighbourhood is that of the offending pointers,
// or else of the actor.
void picture_state(MemberSpan<WideId> members, const Standard& standard, Frame& frame);

}  // namespace chord
