// Which failures any Chord must survive, told from the pointers that it reports.
#pragma once

#include <cstddef>

#include "spec/any_chord/settled.h"

namespace chord::any {

// Whether the member's list names another member.
bool has_live_successor(Members members, const Reported& member);

// Counts the members that no list skips.
std::size_t count_principals(Members members);

}  // namespace chord::any
