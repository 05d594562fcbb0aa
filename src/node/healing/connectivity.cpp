#include "node/healing/connectivity.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <numeric>

namespace chord::healing {

std::string describe_disconnection(std::span<const Id> members,
                                   absl::FunctionRef<std::vector<Id>(Id)> acquaintances_of) {
  // Union-find, with each part under its lowest member.
  std::vector<std::size_t> parent(members.size());
  std::iota(parent.begin(), parent.end(), std::size_t{0});
  const auto root_of = [&](std::size_t i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  std::size_t parts = members.size();
  for (std::size_t i = 0; i < members.size() && parts > 1; ++i) {
    for (const Id known : acquaintances_of(members[i])) {
      const auto other = std::lower_bound(members.begin(), members.end(), known);
      if (other == members.end() || *other != known) continue;
      const std::size_t one = root_of(i);
      const std::size_t another = root_of(static_cast<std::size_t>(other - members.begin()));
      if (one == another) continue;
      parent[std::max(one, another)] = std::min(one, another);
      --parts;
    }
  }
  if (parts <= 1) return {};
  std::size_t apart = 1;
  while (root_of(apart) == 0) ++apart;
  return absl::StrCat("the live nodes are in ", parts, " parts that know nothing of one another\n",
                      members.front(), " is in one, and ", members[apart], " in another");
}

}  // namespace chord::healing
