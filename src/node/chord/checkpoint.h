// A cluster at rest: the members' pointers, and how the upper layers differ from a fresh start.
#pragma once

#include <absl/functional/function_ref.h>

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "node/chord/chord.h"

namespace chord {

struct UpperLayers {
  // The finger table of a member, if it is incomplete or has a wrong entry.
  struct Fingers {
    Id node = 0;
    std::uint8_t filled = 0;
    // The wrong entries, as (level, finger).
    std::vector<std::pair<std::uint8_t, Id>> wrong{};
  };
  struct Joiner {
    Id node = 0;
    bootstrap::Admission admission = bootstrap::Admission::kAdmitted;
  };

  std::vector<Fingers> fingers{};
  std::vector<Joiner> joiners{};
  // Empty if the founder has announced or failed, or if there is none.
  std::optional<bootstrap::Founder::Saved> founder{};
  // If the protocol heals, a member that is not listed has a fresh healer.
  std::vector<std::pair<Id, healing::Saved>> healers{};
  // Members that are not listed hold nothing.
  std::vector<std::pair<Id, store::Saved>> stores{};
};

// Those of a run or a scenario that starts with these members.
UpperLayers fresh_layers(std::span<const Member> members, const Chord::Config& config);

// Those of a cluster at rest, without the fingers and the joiners.
UpperLayers saved_layers(const Directory& directory, const Chord::Config& config,
                         absl::FunctionRef<const Chord::Node&(Slot)> node_at);

// Puts new nodes into the checkpoint's state. `members` is sorted by identifier.
void restore(std::span<const Member> members, const UpperLayers& layers,
             const Chord::Config& config, absl::FunctionRef<Chord::Node&(Id)> node_of);

// The UpperLayers::fingers of these members.
std::vector<UpperLayers::Fingers> wrong_fingers(
    std::span<const Member> members, const Chord::Config& config,
    absl::FunctionRef<const lookup::FingerTable&(Id)> table_of);

}  // namespace chord
