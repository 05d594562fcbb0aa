// Identifiers and their circular order. Everything here is a value; any thread may use it.
#pragma once

#include <cstdint>

namespace chord {

// The place of a node or a key on the identifier circle.
using Id = std::uint64_t;

// True when nb lies strictly inside the clockwise arc from n1 to n2. When n1 == n2, that arc is the
// whole circle except n1.
constexpr bool between(Id n1, Id nb, Id n2) {
  return n1 < n2 ? (n1 < nb && nb < n2) : (n1 < nb || nb < n2);
}

// The paper's includedIn: like between, with both ends of the arc included.
constexpr bool included_in(Id n1, Id nb, Id n2) {
  return n1 < n2 ? (n1 <= nb && nb <= n2) : (n1 <= nb || nb <= n2);
}

// The identifiers 0 to 2^bits - 1, for bits from 1 to 64.
struct IdSpace {
  // The length of an identifier; Options::bits sets it.
  int bits = 64;

  // Returns the greatest identifier.
  [[nodiscard]] constexpr Id max() const { return ~Id{0} >> (64 - bits); }
  // Returns the identifier `distance` clockwise from `id`, wrapping past max().
  [[nodiscard]] constexpr Id add(Id id, Id distance) const { return (id + distance) & max(); }
};

}  // namespace chord
