// A member's state variables, under the paper's names.
#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>

#include "chord/identifier.h"

namespace chord {

template <class Identifier>
struct BasicState {
  // The predecessor. Correct Chord always has one; other protocols may not.
  std::optional<Identifier> prdc;
  // The successor list, nearest first. Correct Chord always has r entries; others may have fewer.
  absl::InlinedVector<Identifier, 3> succ;

  bool operator==(const BasicState&) const = default;
};

// A node that has joined and not failed: its identifier and its pointers.
template <class Identifier>
struct BasicMember {
  Identifier id{};
  BasicState<Identifier> state;

  bool operator==(const BasicMember&) const = default;
};

// The forms with 64-bit identifiers, which the rest of the library uses.
using State = BasicState<Id>;
using Member = BasicMember<Id>;

}  // namespace chord
