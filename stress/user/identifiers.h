#pragma once

#include <algorithm>

#include "common/random.h"
#include "spec/paper/wide_id.h"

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

// These two carry an identifier of 64 bits into a wider space: as far from 0, either way round, or
// as far round the ring. Both keep 0 and the greatest.
inline WideId sign_extended(Id id, int bits) {
  const Id fill = id >> 63U != 0 ? ~Id{0} : 0;
  return within({{fill, fill, fill, id}}, bits);
}

inline WideId stretched(Id id, int bits) {
  WideId wide = widened(id);
  for (int bit = 64; bit < bits; ++bit) {
    for (std::size_t word = 0; word < 4; ++word)
      wide.words[word] =
          wide.words[word] << 1U | (word < 3 ? wide.words[word + 1] >> 63U : id & 1U);
  }
  return wide;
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
