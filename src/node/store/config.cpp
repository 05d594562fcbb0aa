#include "node/store/config.h"

#include <algorithm>

#include "common/random.h"

namespace chord::store {

std::optional<Design> design_called(std::string_view name) {
  const auto* found = std::ranges::find(kDesignNames, name);
  if (found == kDesignNames.end()) return std::nullopt;
  return static_cast<Design>(found - kDesignNames.begin());
}

Id Config::arc_of(const std::string& key) const {
  if (keys_name_arcs) return std::stoull(key);
  std::uint64_t hash = 0;
  for (const char byte : key) hash = Random::mix(hash + static_cast<unsigned char>(byte) + 1);
  return arcs[hash % arcs.size()];
}

std::vector<Id> equal_arcs(std::size_t count, IdSpace space) {
  count = std::min<Id>(count - 1, space.max()) + 1;
  const Id width = count == 1 ? 0 : (space.max() - (count - 1)) / count + 1;
  std::vector<Id> arcs(count);
  for (std::size_t i = 0; i < count; ++i) arcs[i] = space.max() - (count - 1 - i) * width;
  return arcs;
}

}  // namespace chord::store
