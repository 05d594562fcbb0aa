#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/directory.h"
#include "common/random.h"

namespace chord {

// The links that are down. Written only at a safepoint.
struct Links {
  struct Cut {
    Slot from;
    Slot to;
    std::int64_t until_ns;
  };

  // Machines fall on either side by chance, since addresses say nothing of where machines are.
  [[nodiscard]] bool side_of(Slot slot) const {
    return (Random::mix(partition_salt + slot) & 1U) != 0;
  }

  [[nodiscard]] bool carries(Slot from, Slot to, std::int64_t now_ns) const {
    if (now_ns < partition_until_ns && side_of(from) != side_of(to)) return false;
    return std::ranges::none_of(cuts, [&](const Cut& cut) {
      return cut.from == from && cut.to == to && now_ns < cut.until_ns;
    });
  }

  std::vector<Cut> cuts;
  std::uint64_t partition_salt = 0;
  std::int64_t partition_until_ns = 0;
};

}  // namespace chord
