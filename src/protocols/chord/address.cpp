#include "protocols/chord/address.h"

#include <absl/container/flat_hash_set.h>
#include <absl/strings/str_cat.h>
#include <xxhash.h>

namespace chord {

Id identifier_of(std::string_view address, IdSpace space) {
  return XXH64(address.data(), address.size(), 0) >> (64 - space.bits);
}

std::vector<Id> distinct_identifiers(std::size_t count, IdSpace space, std::uint64_t seed) {
  std::vector<Id> ids;
  ids.reserve(count);
  absl::flat_hash_set<Id> taken(count);
  for (std::uint64_t host = 0; ids.size() < count; ++host) {
    const Id id = identifier_of(absl::StrCat("node-", host, ".ring-", seed), space);
    if (taken.insert(id).second) ids.push_back(id);
  }
  return ids;
}

}  // namespace chord
