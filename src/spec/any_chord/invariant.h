// The paper's Invariant and the two properties of lists that it implies, told from reports. Only
// the first r entries of a list count.
#pragma once

#include "chord/verdict.h"
#include "spec/any_chord/settled.h"

namespace chord::any {

// The fault, with no step, if this member's list breaks one of them. The other members' lists must
// have been checked already, and there must be more than r members.
std::optional<Fault> check_list(Members members, const Reported& member, std::size_t r,
                                Spelling spell);

}  // namespace chord::any
