// The checker's view of identifiers: 64 bits for this program's runs, 256 for anybody's traces.
// It shares no code with the protocol's, or their agreement would prove nothing.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <utility>

#include "chord/identifier.h"

namespace chord {

struct WideId {
  static constexpr int kBits = 256;

  // The most significant first.
  std::array<std::uint64_t, 4> words{};

  // Compares word by word: std::array would call memcmp, and a trace's checker mostly compares.
  [[gnu::always_inline]] bool operator==(const WideId& other) const {
    return ((words[0] ^ other.words[0]) | (words[1] ^ other.words[1]) |
            (words[2] ^ other.words[2]) | (words[3] ^ other.words[3])) == 0;
  }
  bool operator<(const WideId& other) const {
    if (words[0] != other.words[0]) return words[0] < other.words[0];
    if (words[1] != other.words[1]) return words[1] < other.words[1];
    if (words[2] != other.words[2]) return words[2] < other.words[2];
    return words[3] < other.words[3];
  }

  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const WideId& id) {  // NOLINT(readability-identifier-naming)
    // Independent products, where combining each word would be a chain of them.
    const auto& [a, b, c, d] = id.words;
    return Hash::combine(std::move(hash), std::rotl(a * 0x9e3779b97f4a7c15, 17) +
                                              std::rotl(b * 0xbf58476d1ce4e5b9, 31) +
                                              std::rotl(c * 0x94d049bb133111eb, 47) + d);
  }
};

// Returns the identifier in decimal.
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
