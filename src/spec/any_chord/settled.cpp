#include "spec/any_chord/settled.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

#include "spec/any_chord/shape.h"

namespace chord::any {
namespace {

using Kind = WrongPointer::Kind;

Members::iterator at_or_after(Members members, const WideId& id) {
  return std::ranges::partition_point(members, [&](const Reported& m) { return m.id < id; });
}

// Counts the members that a pointer passes over. A missing one is worse, and a dead one worst.
std::uint64_t error_of(Members members, const WrongPointer& wrong, std::size_t expected) {
  const std::size_t size = members.size();
  if (!wrong.actual) return size;
  const std::optional<std::size_t> actual = place_of(members, *wrong.actual);
  if (!actual) return size + 1;
  return (wrong.kind == Kind::kSuccessor ? size + *actual - expected : size + expected - *actual) %
         size;
}

std::string describe_pointer(Members members, const WrongPointer& wrong, Spelling spell) {
  const bool successor = wrong.kind == Kind::kSuccessor;
  const char* name = successor ? "successor" : "predecessor";
  std::string has = successor ? "no live successor" : "no predecessor";
  if (wrong.actual == wrong.node) {
    has = absl::StrCat("itself as ", name);
  } else if (wrong.actual) {
    has = absl::StrCat(place_of(members, *wrong.actual) ? "the " : "the dead ", name, " ",
                       spell(*wrong.actual));
  }
  return absl::StrCat(spell(wrong.node), " has ", has, "; it should be ",
                      wrong.expected == wrong.node ? "itself or none" : spell(wrong.expected));
}

// Counts the members whose lists have one kind of flaw.
struct Blemished {
  std::size_t count = 0;
  // The first such member, and the entry that has the flaw.
  WideId node;
  WideId entry;

  void add(const WideId& owner, const WideId& at) {
    if (count++ > 0) return;
    node = owner;
    entry = at;
  }
  std::string lists() const {
    return count_of(count, "successor list") + (count == 1 ? " has " : " have ");
  }
};

struct Blemishes {
  Blemished dead_heads;
  Blemished stale_tails;
  Blemished short_tails;
};

void find_blemishes(Members members, std::size_t place, std::optional<std::size_t> r,
                    Blemishes& found) {
  const WideId& id = members[place].id;
  const auto& list = members[place].state.succ;
  const auto is_own = [&](const WideId& entry) { return entry == id; };
  const auto head = std::ranges::find_if_not(list, is_own);
  auto entry = std::find_if(head, list.end(),
                            [&](const WideId& e) { return e != id && place_of(members, e); });
  if (entry != head) found.dead_heads.add(id, *head);
  // A wrong successor is a fault, and needs no warning about what follows it.
  if (entry == list.end() || *entry != members[(place + 1) % members.size()].id) return;
  // Once a list has gone all the way round, implementations fill it in many ways.
  const std::size_t others = members.size() - 1;
  for (std::size_t ahead = 1; entry != list.end() && ahead <= others; ++entry, ++ahead) {
    if (*entry != members[(place + ahead) % members.size()].id) {
      found.stale_tails.add(id, *entry);
      return;
    }
  }
  if (r && list.size() < std::min(*r, others)) found.short_tails.add(id, list.back());
}

}  // namespace

bool lists_start_with_self(Members members) {
  return std::ranges::all_of(members, [](const Reported& member) {
    return member.state.succ.empty() || member.state.succ.front() == member.id;
  });
}

std::optional<WideId> first_live_successor(const WideId& node, const BasicState<WideId>& state,
                                           bool start_with_self,
                                           absl::FunctionRef<bool(const WideId&)> is_member) {
  const bool heads_own_list = !state.succ.empty() && state.succ.front() == node;
  if (heads_own_list && !start_with_self) return node;
  for (const WideId& entry : state.succ) {
    if (entry != node && is_member(entry)) return entry;
  }
  return heads_own_list ? std::optional(node) : std::nullopt;
}

std::optional<std::size_t> place_of(Members members, const WideId& id) {
  const auto found = at_or_after(members, id);
  if (found == members.end() || found->id != id) return std::nullopt;
  return static_cast<std::size_t>(found - members.begin());
}

Unsettled wrong_pointers(Members members, bool reports_predecessors) {
  Unsettled unsettled;
  const bool start_with_self = lists_start_with_self(members);
  const auto compare = [&](Kind kind, const WideId& node, const std::optional<WideId>& actual,
                           std::size_t expected) {
    if (actual == members[expected].id || (!actual && members.size() == 1)) return;
    unsettled.pointers.push_back({kind, node, actual, members[expected].id});
    unsettled.error += error_of(members, unsettled.pointers.back(), expected);
  };
  const auto is_member = [&](const WideId& id) { return place_of(members, id).has_value(); };
  for (std::size_t place = 0; place < members.size(); ++place) {
    const auto& [id, state] = members[place];
    const std::size_t after = place + 1 == members.size() ? 0 : place + 1;
    const std::size_t before = (place == 0 ? members.size() : place) - 1;
    if (state.succ.empty() || state.succ.front() != members[after].id) {
      compare(Kind::kSuccessor, id, first_live_successor(id, state, start_with_self, is_member),
              after);
    }
    if (reports_predecessors) compare(Kind::kPredecessor, id, state.prdc, before);
  }
  return unsettled;
}

std::string count_of(std::uint64_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

std::string describe_counts(Members members, const Unsettled& unsettled) {
  const auto successors = static_cast<std::size_t>(
      std::ranges::count(unsettled.pointers, Kind::kSuccessor, &WrongPointer::kind));
  const std::size_t predecessors = unsettled.pointers.size() - successors;
  std::string text;
  if (successors > 0 || predecessors == 0) text = count_of(successors, "wrong successor");
  if (predecessors > 0) {
    absl::StrAppend(&text, text.empty() ? "" : " and ",
                    count_of(predecessors, "wrong predecessor"));
  }
  return absl::StrCat(text, " among ", count_of(members.size(), "member"));
}

std::string describe(Members members, const Unsettled& unsettled, Spelling spell,
                     std::size_t most_lines) {
  std::vector<WrongPointer> pointers = unsettled.pointers;
  std::ranges::stable_sort(pointers, {}, &WrongPointer::kind);
  std::string text = absl::StrCat(describe_counts(members, unsettled), "\nthe successors form ",
                                  describe_shape(members, shape_of(members), spell));
  for (std::size_t i = 0; i < std::min(pointers.size(), most_lines); ++i) {
    absl::StrAppend(&text, "\n", describe_pointer(members, pointers[i], spell));
  }
  if (pointers.size() > most_lines) {
    absl::StrAppend(&text, "\nand ", pointers.size() - most_lines, " more");
  }
  return text;
}

std::vector<std::string> list_warnings(Members members, std::optional<std::size_t> r,
                                       Spelling spell) {
  Blemishes found;
  for (std::size_t place = 0; place < members.size(); ++place) {
    find_blemishes(members, place, r, found);
  }
  std::vector<std::string> warnings;
  if (const Blemished& dead = found.dead_heads; dead.count > 0) {
    warnings.push_back(absl::StrCat(dead.lists(), "a dead head, which costs a timeout: that of ",
                                    spell(dead.node), " starts with ", spell(dead.entry), "."));
  }
  if (const Blemished& stale = found.stale_tails; stale.count > 0) {
    warnings.push_back(absl::StrCat(
        stale.lists(), "a stale tail, which may not survive a failure: in that of ",
        spell(stale.node), ", ", spell(stale.entry),
        place_of(members, stale.entry) ? " is not the next member." : " is no member."));
  }
  if (const Blemished& cut = found.short_tails; cut.count > 0) {
    warnings.push_back(absl::StrCat(cut.lists(), "fewer than r = ", r.value_or(0),
                                    " entries, though there are more members: that of ",
                                    spell(cut.node), " ends at ", spell(cut.entry), "."));
  }
  return warnings;
}

const WideId& owner_of(Members members, const WideId& key) {
  const auto owner = at_or_after(members, key);
  return owner == members.end() ? members.front().id : owner->id;
}

}  // namespace chord::any
