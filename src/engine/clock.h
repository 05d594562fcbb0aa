#pragma once

#include <chrono>
#include <cstdint>

namespace chord {

inline std::int64_t wall_ns() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace chord
