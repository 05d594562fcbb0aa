#pragma once

#include <algorithm>
#include <cstddef>

namespace chord {

// Tries to drop ever smaller chunks of a list. `try_drop(first, count)` returns true if it dropped
// them, which lowers `size()`. `goes_on(chunk, first)` is asked before each try.
template <class Size, class TryDrop, class GoesOn>
void drop_chunks(const Size& size, const TryDrop& try_drop, const GoesOn& goes_on) {
  for (std::size_t chunk = (size() + 1) / 2; chunk > 0; chunk /= 2) {
    for (std::size_t first = 0; first < size();) {
      if (!goes_on(chunk, first)) return;
      if (!try_drop(first, std::min(chunk, size() - first))) first += chunk;
    }
  }
}

}  // namespace chord
