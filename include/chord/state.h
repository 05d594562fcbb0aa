// A member's state variables, under the paper's names.
#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>

#include "chord/identifier.h"

namespace chord {

template <class Identifier>
struct BasicState {
  // Correct Chord always has a predecessor and r successors; other protocols may have less.
  std::optional<Identifier> prdc;
  absl::InlinedVector<Identifier, 3> succ;

  bool operator==(const BasicState&) const = default;
};

template <class Identifier>
struct BasicMember {
  Identifier id{};
  BasicState<Identifier> state;

  bool operator==(const BasicMember&) const = default;
};

using State = BasicState<Id>;
using Member = BasicMember<Id>;

}  // namespace chord
