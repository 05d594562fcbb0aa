#include "check/wide_id.h"

#include <absl/numeric/int128.h>

#include <algorithm>

namespace chord {

std::string to_text(const WideId& id) {
  std::string digits;
  WideId rest = id;
  do {
    std::uint64_t remainder = 0;
    for (std::uint64_t& word : rest.words) {
      const absl::uint128 value = absl::MakeUint128(remainder, word);
      word = absl::Uint128Low64(value / 10);
      remainder = absl::Uint128Low64(value % 10);
    }
    digits.push_back(static_cast<char>('0' + remainder));
  } while (rest != WideId{});
  std::reverse(digits.begin(), digits.end());
  return digits;
}

WideId plus_one(WideId id, int bits) {
  for (std::size_t word = id.words.size(); word-- > 0;) {
    if (++id.words[word] != 0) break;
  }
  if (bits < WideId::kBits) {
    id.words[static_cast<std::size_t>(3 - bits / 64)] &= ~(std::uint64_t{1} << (bits % 64));
  }
  return id;
}

}  // namespace chord
