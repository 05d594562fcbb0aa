#include "support/networks.h"

#include <algorithm>
#include <optional>
#include <set>

#include "node/ring/ideal_ring.h"
#include "support/property.h"

namespace chord::test {
namespace {

std::vector<Id> esl_of(const Ring::value_type& member) {
  std::vector<Id> esl{member.first};
  esl.insert(esl.end(), member.second.succ.begin(), member.second.succ.end());
  return esl;
}

std::optional<Id> best_successor(const Ring& ring, Id node) {
  for (const Id entry : ring.at(node).succ) {
    if (ring.contains(entry)) return entry;
  }
  return std::nullopt;
}

bool reaches(const Ring& ring, Id from, Id to) {
  std::optional<Id> at = from;
  for (std::size_t hop = 0; hop < ring.size() && at; ++hop) {
    at = best_successor(ring, *at);
    if (at == to) return true;
  }
  return false;
}

bool is_ordered(const std::vector<Id>& esl) {
  for (std::size_t z = 0; z < esl.size(); ++z) {
    for (std::size_t y = 0; y < z; ++y) {
      for (std::size_t x = 0; x < y; ++x) {
        if (!between(esl[x], esl[y], esl[z])) return false;
      }
    }
  }
  return true;
}

bool is_ideal_member(const Ring& ring, const Ring::value_type& member) {
  const Id id = member.first;
  const State& state = member.second;
  if (!ring.contains(state.succ[0]) || !ring.contains(*state.prdc)) return false;
  for (const auto& other : ring) {
    if (between(id, other.first, state.succ[0]) || between(*state.prdc, other.first, id))
      return false;
  }
  return std::equal(state.succ.begin() + 1, state.succ.end(), ring.at(state.succ[0]).succ.begin());
}

}  // namespace

Ring ideal_ring(const std::vector<Id>& ids, std::size_t r) {
  Ring ring;
  for (std::size_t i = 0; i < ids.size(); ++i) ring[ids[i]] = ideal_state(ids, i, r);
  return ring;
}

std::vector<Member> members_of(const Ring& ring) {
  std::vector<Member> members;
  for (const auto& [id, state] : ring) members.push_back({id, state});
  return members;
}

std::vector<Id> brute_principals(const Ring& ring) {
  std::vector<Id> principals;
  for (const auto& candidate : ring) {
    bool skipped = false;
    for (const auto& member : ring) {
      const std::vector<Id> esl = esl_of(member);
      for (std::size_t i = 1; i < esl.size(); ++i)
        skipped |= between(esl[i - 1], candidate.first, esl[i]);
    }
    if (!skipped) principals.push_back(candidate.first);
  }
  return principals;
}

bool brute_holds(Property property, const Ring& ring, std::size_t r) {
  std::vector<Id> on_ring;
  for (const auto& member : ring) {
    if (reaches(ring, member.first, member.first)) on_ring.push_back(member.first);
  }
  const auto all = [](const auto& range, auto test) {
    return std::all_of(range.begin(), range.end(), test);
  };
  switch (property) {
    case Property::kOneLiveSuccessor:
      return all(ring, [&](const auto& m) { return best_successor(ring, m.first).has_value(); });
    case Property::kSufficientPrincipals: return brute_principals(ring).size() >= r + 1;
    case Property::kNoDuplicates:
      return all(ring, [&](const auto& m) {
        const std::vector<Id> esl = esl_of(m);
        return std::set(esl.begin(), esl.end()).size() == r + 1;
      });
    case Property::kOrderedSuccessorLists:
      return all(ring, [](const auto& m) { return is_ordered(esl_of(m)); });
    case Property::kAtLeastOneRing: return !on_ring.empty();
    case Property::kAtMostOneRing:
      return all(on_ring,
                 [&](Id a) { return all(on_ring, [&](Id b) { return reaches(ring, a, b); }); });
    case Property::kOrderedRing:
      return all(on_ring, [&](Id n1) {
        return all(on_ring, [&](Id nb) { return !between(n1, nb, *best_successor(ring, n1)); });
      });
    case Property::kConnectedAppendages:
      return all(ring, [&](const auto& m) {
        return !all(on_ring, [&](Id n) { return !reaches(ring, m.first, n); });
      });
    default:
      return !ring.empty() && all(ring, [&](const auto& m) { return is_ideal_member(ring, m); });
  }
}

bool brute_invariant(const Ring& ring, std::size_t r) {
  return brute_holds(Property::kOneLiveSuccessor, ring, r) &&
         brute_holds(Property::kSufficientPrincipals, ring, r);
}

State arbitrary_state(std::size_t r) {
  State state{pick(kIdentifiers), {}};
  for (std::size_t i = 0; i < r; ++i) state.succ.push_back(pick(kIdentifiers));
  return state;
}

// Ideal, with any number of members scrambled: a wholly random ring would break every property.
Ring arbitrary_ring(std::size_t r) {
  std::set<Id> ids;
  for (std::size_t left = 1 + pick(12); left > 0; --left) ids.insert(pick(kIdentifiers));
  Ring ring = ideal_ring({ids.begin(), ids.end()}, r);
  const std::size_t damage = pick(4);
  for (auto& member : ring) {
    if (pick(3) < damage) member.second = arbitrary_state(r);
  }
  return ring;
}

// Any such state has r + 1 members that no list skips, so every one of them can come out of this.
Ring arbitrary_ring_with_invariant(std::size_t r) {
  std::set<Id> principals;
  for (Id id = pick(kIdentifiers); principals.size() <= r; id = (id + 1 + pick(3)) % kIdentifiers) {
    while (!principals.insert(id).second) id = (id + 1) % kIdentifiers;
  }
  Ring ring;
  for (Id id = 0; id < kIdentifiers; ++id) {
    if (principals.contains(id) || pick(2) == 0) ring[id].prdc = pick(kIdentifiers);
  }
  for (auto& [id, state] : ring) {
    bool has_live = false;
    for (Id entry = id; state.succ.size() < r;) {
      entry = (entry + 1) % kIdentifiers;
      const bool may_be_listed = has_live || ring.contains(entry) || state.succ.size() + 1 < r;
      if (!principals.contains(entry) && (!may_be_listed || pick(2) == 0)) continue;
      state.succ.push_back(entry);
      has_live = has_live || ring.contains(entry);
    }
  }
  return ring;
}

}  // namespace chord::test
