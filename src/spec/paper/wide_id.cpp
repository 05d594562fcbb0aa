#include "spec/paper/wide_id.h"

#include <absl/numeric/int128.h>

namespace chord {

std::string to_text(const WideId& id) {
  constexpr std::size_t kGroupDigits = 19;
  constexpr std::uint64_t kGroup = 10'000'000'000'000'000'000U;
  std::string tail;
  WideId rest = id;
  while ((rest.words[0] | rest.words[1] | rest.words[2]) != 0) {
    std::uint64_t remainder = 0;
    for (std::uint64_t& word : rest.words) {
      const absl::uint128 value = absl::MakeUint128(remainder, word);
      word = absl::Uint128Low64(value / kGroup);
      remainder = absl::Uint128Low64(value % kGroup);
    }
    const std::string group = std::to_string(remainder);
    tail.insert(0, group).insert(0, kGroupDigits - group.size(), '0');
  }
  return std::to_string(rest.words[3]) + tail;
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
