#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "common/directory.h"
#include "common/huge_pages.h"
#include "runtime/actor.h"
#include "runtime/fibers.h"
#include "runtime/links.h"
#include "runtime/settings.h"

namespace chord {

// What the workers of a cluster share. Apart from the actors and `wants_tick`, it is written only
// during a pause.
struct ActorTable {
  // `members` is sorted by identifier. Their fingers start out right.
  ActorTable(const RuntimeSettings& with_settings, const Directory& with_directory,
             std::span<const Member> members);

  static std::size_t finger_levels_for(std::size_t slots, IdSpace space);

  std::span<Id> fingers_of(Slot slot) {
    return {fingers.data() + std::size_t{slot} * finger_levels, finger_levels};
  }

  // The mailbox and the ring state come first in an Actor.
  void prefetch(Slot slot, std::size_t length = sizeof(Actor)) const {
    const char* bytes = reinterpret_cast<const char*>(&actors[slot]);
    for (std::size_t offset = 0; offset < length; offset += 64)
      __builtin_prefetch(bytes + offset, 1);
  }

  const RuntimeSettings settings;
  const Directory& directory;
  const std::size_t finger_levels;
  // More than a core can keep in its cache.
  const bool is_large = directory.size() > 8192;
  PerNodeArray<Actor> actors;
  PerNodeArray<Id> fingers;
  // Flat out, an actor raises its flag and a sweep turns it into a tick. The flag carries no data,
  // so it is relaxed, and every lowering is followed by a tick, so none is missed.
  std::vector<std::atomic<bool>> wants_tick;
  // Who was a member at the last pause. A joiner picks its contact here.
  std::vector<std::uint8_t> was_member;
  // Every moment of the next epoch comes after this one.
  Moment floor = 0;
  // The moment from which recorded events count.
  Moment recording_base = 0;
  Fibers* fibers = nullptr;
  std::uint32_t round = 1;
  bool maintains_fingers = true;
  EpochPlan plan;
  // Loss and pauses happen only while this is set; delay always does.
  bool disturbed = false;
  // Makes the timeout detector perfect for the time being.
  bool spares_the_living = false;
  Links links;
  // Each actor's own. Empty in a run without faults.
  std::vector<std::int64_t> frozen_until_ns;
  std::optional<Founding> founding;
  bool founding_is_over = false;
};

}  // namespace chord
