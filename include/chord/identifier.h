// Identifiers and their circular order. Everything here is a value; any thread may use it.
#pragma once

#include <cstdint>

namespace chord {

using Id = std::uint64_t;

// True when nb lies strictly inside the clockwise arc from n1 to n2.
constexpr bool between(Id n1, Id nb, Id n2) {
  return n1 < n2 ? (n1 < nb && nb < n2) : (n1 < nb || nb < n2);
}

// The paper's includedIn: like between, with both ends of the arc included.
constexpr bool included_in(Id n1, Id nb, Id n2) {
  return n1 < n2 ? (n1 <= nb && nb <= n2) : (n1 <= nb || nb <= n2);
}

// The identifiers 0 to 2^bits - 1, for bits from 1 to 64.
struct IdSpace {
  int bits = 64;

  [[nodiscard]] constexpr Id max() const { return ~Id{0} >> (64 - bits); }
  [[nodiscard]] constexpr Id add(Id id, Id distance) const { return (id + distance) & max(); }
};

}  // namespace chord
