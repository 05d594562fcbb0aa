// Small networks, and the paper's definitions written out as slowly and literally as can be.
#pragma once

#include <map>
#include <vector>

#include "chord/state.h"
#include "spec/paper/properties.h"

namespace chord::test {

// The scope of the paper's bounded verification.
inline constexpr Id kIdentifiers = 9;
inline constexpr IdSpace kSmallSpace{4};

using Ring = std::map<Id, State>;

Ring ideal_ring(const std::vector<Id>& ids, std::size_t r);
std::vector<Member> members_of(const Ring& ring);

std::vector<Id> brute_principals(const Ring& ring);
bool brute_holds(Property property, const Ring& ring, std::size_t r);
bool brute_invariant(const Ring& ring, std::size_t r);

// Only inside a property.
State arbitrary_state(std::size_t r);
Ring arbitrary_ring(std::size_t r);
Ring arbitrary_ring_with_invariant(std::size_t r);

}  // namespace chord::test
