#pragma once

#include <algorithm>

#include "common/random.h"
#include "protocols/ring/spec/wide_id.h"

namespace chord::hosts {

inline WideId widened(Id id) { return {{0, 0, 0, id}}; }

// Modulo 2^bits.
inline WideId within(WideId id, int bits) {
  for (std::size_t word = 0; word < id.words.size(); ++word) {
    const int kept = std::clamp(bits - 64 * static_cast<int>(3 - word), 0, 64);
    id.words[word] &= kept == 0 ? 0 : ~std::uint64_t{0} >> (64 - kept);
  }
  return id;
}

inline WideId minus_one(WideId id, int bits) {
  for (std::size_t word = id.words.size(); word-- > 0;) {
    if (id.words[word]-- != 0) break;
  }
  return within(id, bits);
}

inline WideId random_id(Random& random, int bits) {
  return within({{random.next(), random.next(), random.next(), random.next()}}, bits);
}

}  // namespace chord::hosts
