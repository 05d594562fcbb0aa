#include "core/address.h"

#include <absl/container/flat_hash_set.h>
#include <absl/strings/str_cat.h>
#include <xxhash.h>

namespace chord {

Id identifier_of(std::string_view address, IdSpace space) {
  return XXH64(address.data(), address.size(), 0) >> (64 - space.bits);
}

std::vector<Id> distinct_identifiers(std::size_t count, IdSpace space, std::uint64_t seed,
                                     Identifiers layout) {
  std::vector<Id> ids;
  ids.reserve(count);
  absl::flat_hash_set<Id> taken(count);
  const auto add = [&](Id id) {
    if (ids.size() < count && taken.insert(id & space.max()).second)
      ids.push_back(id & space.max());
  };
  if (layout == Identifiers::kEdges) {
    for (const Id id : {Id{0}, space.max(), Id{1}, space.max() / 2 + 1, space.max() / 2}) add(id);
  }
  // A space too small for a cluster is filled from one end instead.
  if (layout == Identifiers::kClustered && count > space.max() / 3)
    layout = Identifiers::kConsecutive;
  const Id offset = identifier_of(absl::StrCat("ring-", seed), space);
  for (std::uint64_t host = 0; ids.size() < count; ++host) {
    const Id hash = identifier_of(absl::StrCat("node-", host, ".ring-", seed), space);
    if (layout == Identifiers::kConsecutive) {
      add(host - count / 2);
    } else {
      add(layout == Identifiers::kClustered ? offset + hash / 3 : hash);
    }
    if (layout == Identifiers::kEdges) add(hash + 1);
  }
  return ids;
}

}  // namespace chord
