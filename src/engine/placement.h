// Which worker is each actor's home. Only the home ever runs it.
#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "common/directory.h"

namespace chord {

using Homes = std::vector<std::uint8_t>;

// Neighbours by address on different workers, above all those that are up at the start.
inline Homes scattered_homes(const std::vector<std::uint8_t>& is_up, std::size_t workers) {
  // As a few nodes come and go, any fixed homes leave neighbours together for long. So each gets a
  // worker of its own, and the engine deals those that are up onto the threads afresh.
  constexpr std::size_t kMostAlone = 24;
  Homes homes(is_up.size());
  if (workers > 1 && homes.size() <= kMostAlone) {
    std::iota(homes.begin(), homes.end(), std::uint8_t{0});
    return homes;
  }
  std::size_t up = 0;
  std::size_t down = 0;
  for (const std::uint8_t each : is_up) down += each;
  for (Slot slot = 0; slot < homes.size(); ++slot) {
    if (is_up[slot] == 0 && slot > 0 && down % workers == homes[slot - 1]) ++down;
    homes[slot] = static_cast<std::uint8_t>((is_up[slot] != 0 ? up++ : down++) % workers);
  }
  return homes;
}

// A stretch of addresses for each worker.
inline Homes contiguous_homes(std::size_t slots, std::size_t workers) {
  Homes homes(slots);
  for (Slot slot = 0; slot < slots; ++slot)
    homes[slot] = static_cast<std::uint8_t>(slot * workers / slots);
  return homes;
}

}  // namespace chord
