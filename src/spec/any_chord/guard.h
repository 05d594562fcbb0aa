// Which failures any Chord must survive, told from the pointers that it reports.
#pragma once

#include <cstddef>

#include "spec/any_chord/settled.h"

namespace chord::any {

// Whether its list names another of the members.
bool has_live_successor(Members members, const Reported& member);

// The members that no list passes over.
std::size_t count_principals(Members members);

}  // namespace chord::any
