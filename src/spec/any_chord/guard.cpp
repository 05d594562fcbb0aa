#include "spec/any_chord/guard.h"

#include <algorithm>
#include <functional>

namespace chord::any {

bool has_live_successor(Members members, const Reported& member) {
  return std::ranges::any_of(member.state.succ, [&](const WideId& entry) {
    return entry != member.id && owner_of(members, entry) == entry;
  });
}

namespace {

// `owners` have the lists, and need be neither members nor sorted.
std::size_t count_unskipped(Members members, std::span<const Reported> owners) {
  // By rank: how many more pairs of entries skip this member than the one before.
  std::vector<std::int64_t> rise(members.size() + 1);
  const auto rank = [&](Members::iterator place) {
    return static_cast<std::size_t>(place - members.begin());
  };
  for (const Reported& member : owners) {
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

}  // namespace

std::size_t count_principals(Members members) { return count_unskipped(members, members); }

Reported with_first_entries(const Reported& member, std::size_t r) {
  Reported cut = member;
  auto& list = cut.state.succ;
  if (!list.empty() && list.front() == member.id) list.erase(list.begin());
  list.resize(std::min(list.size(), r));
  return cut;
}

ListHistory::ListHistory(Members settled, std::size_t r) : r_(r) {
  for (const Reported& member : settled) {
    lasting_.insert(member.id);
    add(member);
  }
}

void ListHistory::add(const Reported& member) {
  std::vector<WideId> list = {member.id};
  std::ranges::copy(with_first_entries(member, r_).state.succ, std::back_inserter(list));
  lists_.insert(std::move(list));
}

void ListHistory::remove(const WideId& member) {
  lasting_.erase(member);
  failed_.insert(member);
}

const char* ListHistory::reason_to_spare(std::span<const WideId> victims) const {
  const auto is_victim = [&](const WideId& id) { return std::ranges::count(victims, id) > 0; };
  const auto is_gone = [&](const WideId& id) { return is_victim(id) || failed_.contains(id); };
  const auto lasts = [&](const WideId& id) { return lasting_.contains(id) && !is_victim(id); };
  const auto strands = [&](std::span<const WideId> list) {
    return std::ranges::any_of(list, is_gone) && std::ranges::none_of(list, lasts);
  };
  std::vector<Reported> owners;
  for (const std::span<const WideId> list : lists_) {
    if (strands(list.subspan(1)) ||
        (list.size() > 1 && strands(list.first(std::min(list.size(), r_)))))
      return "the guard leaves a live successor in every list that may be on its way";
    owners.emplace_back().id = list.front();
    owners.back().state.succ.assign(list.begin() + 1, list.end());
  }
  std::vector<Reported> rest;
  for (const WideId& id : lasting_) {
    if (!is_victim(id)) rest.emplace_back().id = id;
  }
  if (count_unskipped(rest, owners) > r_) return nullptr;
  return "the guard keeps more than r members that no list passes over";
}

}  // namespace chord::any
