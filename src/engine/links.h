#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/directory.h"
#include "engine/settings.h"

namespace chord {

// The links that are down. Written only at a safepoint.
struct Links {
  struct Cut {
    Slot from;
    Slot to;
    std::int64_t until_ns;
  };

  [[nodiscard]] bool carries(Slot from, Slot to, std::int64_t now_ns) const {
    if (now_ns < partition_until_ns && sides[from] != sides[to]) return false;
    return std::ranges::none_of(cuts, [&](const Cut& cut) {
      return cut.from == from && cut.to == to && now_ns < cut.until_ns;
    });
  }

  void rewind(std::int64_t by_ns) {
    for (Cut& cut : cuts) cut.until_ns = rewound(cut.until_ns, by_ns);
    partition_until_ns = rewound(partition_until_ns, by_ns);
  }

  std::vector<Cut> cuts;
  // By slot, while there is a partition.
  std::vector<std::uint8_t> sides;
  std::int64_t partition_until_ns = 0;
};

}  // namespace chord
