#include "spec/any_chord/invariant.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include <algorithm>

#include "spec/any_chord/guard.h"

namespace chord::any {
namespace {

bool skips_a_member(Members members, const Reported& member) {
  const WideId* from = &member.id;
  return std::ranges::any_of(member.state.succ, [&](const WideId& to) {
    const auto next = std::ranges::upper_bound(members, *from, std::less(), &Reported::id);
    return in_arc(*std::exchange(from, &to), (next == members.end() ? members.front() : *next).id,
                  to);
  });
}

}  // namespace

std::optional<Fault> check_list(Members members, const Reported& member, std::size_t r,
                                Spelling spell) {
  const Reported own = with_first_entries(member, r);
  const auto& list = own.state.succ;
  const auto fault = [&](const char* property, const std::string& what) {
    const auto write = [&](std::string* text, const WideId& id) { text->append(spell(id)); };
    return Fault{Verdict::kViolated, property, 0,
                 absl::StrCat("the list of ", spell(own.id), " ", what, "\nit is [",
                              absl::StrJoin(list, ", ", write), "]")};
  };
  for (const WideId* entry = list.begin(); entry != list.end(); ++entry) {
    if (*entry == own.id) return fault("NoDuplicates", "comes round to its own node");
    if (std::find(list.begin(), entry, *entry) != entry)
      return fault("NoDuplicates", "has " + spell(*entry) + " twice");
    if (entry != list.begin() && !in_arc(own.id, *(entry - 1), *entry))
      return fault("OrderedSuccessorLists", "is not in the order of the ring");
  }
  if (!has_live_successor(members, own)) return fault("OneLiveSuccessor", "has no live member");
  if (!skips_a_member(members, own)) return std::nullopt;
  std::vector<Reported> all;
  for (const Reported& each : members) all.push_back(with_first_entries(each, r));
  const std::size_t principals = count_principals(all);
  if (principals > r) return std::nullopt;
  return fault(
      "SufficientPrincipals",
      absl::StrCat("passes over members, so that only ", principals, " of ", members.size(),
                   " are passed over by no list; the paper needs r + 1 = ", r + 1));
}

}  // namespace chord::any
