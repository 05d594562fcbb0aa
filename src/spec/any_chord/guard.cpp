#include "spec/any_chord/guard.h"

#include <algorithm>
#include <functional>

namespace chord::any {

bool has_live_successor(Members members, const Reported& member) {
  return std::ranges::any_of(member.state.succ, [&](const WideId& entry) {
    return entry != member.id && owner_of(members, entry) == entry;
  });
}

std::size_t count_principals(Members members) {
  // By rank: how many more pairs of entries skip this member than the one before.
  std::vector<std::int64_t> rise(members.size() + 1);
  const auto rank = [&](Members::iterator place) {
    return static_cast<std::size_t>(place - members.begin());
  };
  for (const Reported& member : members) {
    const WideId* from = &member.id;
    for (const WideId& to : member.state.succ) {
      // Some lists begin with their own node, or are padded with their last entry.
      if (to == *from) continue;
      ++rise[rank(std::ranges::upper_bound(members, *from, std::less(), &Reported::id))];
      --rise[rank(std::ranges::lower_bound(members, to, std::less(), &Reported::id))];
      if (!(*from < to)) ++rise.front();
      from = &to;
    }
  }
  std::size_t principals = 0;
  std::int64_t skips = 0;
  for (std::size_t i = 0; i < members.size(); ++i) principals += (skips += rise[i]) == 0 ? 1 : 0;
  return principals;
}

}  // namespace chord::any
