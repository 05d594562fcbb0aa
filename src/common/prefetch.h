#pragma once

#include <cstddef>

namespace chord {

// Asks for memory that will soon be read. Any address will do, even one past the end or null.
[[gnu::always_inline]] inline void prefetch(const void* first, std::size_t bytes = 1) {
  constexpr std::size_t kCacheLine = 64;
#pragma GCC unroll 8
  for (std::size_t offset = 0; offset < bytes; offset += kCacheLine)
    __builtin_prefetch(static_cast<const char*>(first) + offset);
  // GCC takes a function that only prefetches for one that does nothing, and drops calls to it.
  asm volatile("" : :);
}

}  // namespace chord
