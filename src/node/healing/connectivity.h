// The condition under which a network must heal.
#pragma once

#include <absl/functional/function_ref.h>

#include <span>
#include <string>
#include <vector>

#include "chord/identifier.h"

namespace chord::healing {

// Returns an empty string if the members, which are sorted, are weakly connected by whom they know.
// Otherwise the string names two that are not connected.
std::string describe_disconnection(std::span<const Id> members,
                                   absl::FunctionRef<std::vector<Id>(Id)> acquaintances_of);

// Prefixes the description of what is wrong with the last state.
inline constexpr const char* kDidNotHeal =
    "the live nodes were connected when the faults stopped, and the ring does not heal\n";

}  // namespace chord::healing
