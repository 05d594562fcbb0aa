#pragma once

#include <utility>
#include <vector>

namespace chord {

template <class Item>
[[gnu::noinline]] void grow(std::vector<Item>& items) {
  items.reserve(2 * items.size() + 8);
}

// emplace_back for a loop that is inlined whole, which it spares a copy of the vector's growing.
template <class Item, class... Parts>
void append(std::vector<Item>& items, Parts&&... parts) {
  if (items.size() == items.capacity()) [[unlikely]] {
    grow(items);
  }
  if (items.size() == items.capacity()) __builtin_unreachable();
  items.emplace_back(std::forward<Parts>(parts)...);
}

}  // namespace chord
