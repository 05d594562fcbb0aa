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
  // A member whose table is not full and right.
  struct Fingers {
    Id node = 0;
    std::uint8_t filled = 0;
    // By level.
    std::vector<std::pair<std::uint8_t, Id>> wrong{};
  };
  struct Joiner {
    Id node = 0;
    bootstrap::Admission admission = bootstrap::Admission::kAdmitted;
  };

  std::vector<Fingers> fingers{};
  std::vector<Joiner> joiners{};
  // Unless it has announced or failed, or there is none.
  std::optional<bootstrap::Founder::Saved> founder{};
  // Members that are not listed have a fresh one, if the protocol heals.
  std::vector<std::pair<Id, healing::Saved>> healers{};
  // Members that are not listed hold nothing.
  std::vector<std::pair<Id, store::Saved>> stores{};
};

// The nodes must be new. `members` is sorted by identifier.
void restore(std::span<const Member> members, const UpperLayers& layers,
             const Chord::Config& config, absl::FunctionRef<Chord::Node&(Id)> node_of);

// The UpperLayers::fingers of these members.
std::vector<UpperLayers::Fingers> wrong_fingers(
    std::span<const Member> members, const Chord::Config& config,
    absl::FunctionRef<const lookup::FingerTable&(Id)> table_of);

}  // namespace chord
