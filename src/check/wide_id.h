// The checker's view of identifiers: 64 bits for this program's runs, 256 for anybody's traces.
// It shares no code with the protocol's, or their agreement would prove nothing.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <utility>

#include "chord/identifier.h"

namespace chord {

struct WideId {
  static constexpr int kBits = 256;

  // The most significant first.
  std::array<std::uint64_t, 4> words{};

  bool operator==(const WideId&) const = default;
  bool operator<(const WideId& other) const { return words < other.words; }

  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const WideId& id) {  // NOLINT(readability-identifier-naming)
    return Hash::combine(std::move(hash), id.words);
  }
};

// In decimal.
std::string to_text(const WideId& id);
inline std::string to_text(Id id) { return std::to_string(id); }

// id + 1 modulo 2^bits.
WideId plus_one(WideId id, int bits);
inline Id plus_one(Id id, int bits) { return bits < 64 ? (id + 1) % (Id{1} << bits) : id + 1; }

// Going clockwise from `from`, is `id` met after leaving and before reaching `to`?
template <class Identifier>
constexpr bool in_arc(const Identifier& from, const Identifier& id, const Identifier& to) {
  // Of the three legs of the round trip, exactly one may fail to ascend; two when from == to.
  const int ascents = int{from < id} + int{id < to} + int{to < from};
  return from == to ? id != from : ascents == 2;
}

}  // namespace chord
