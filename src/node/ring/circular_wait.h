// The search for a deadlock: a cycle of nodes that hold one another's queries.
#pragma once

#include <absl/functional/function_ref.h>

#include <span>
#include <string>

#include "node/ring/node.h"

namespace chord::ring {

// Finds a node by identifier, and returns null if there is none.
using NodeOf = absl::FunctionRef<const Node*(Id)>;

// Follows "its query is held by" from `start`. If that comes back to `start`, returns the cycle in
// words: nobody on it can ever take another step. Otherwise returns an empty string.
std::string describe_circular_wait(Id start, NodeOf node_of);

// Describes any cycle of waits among these machines, or returns an empty string.
std::string find_circular_wait(std::span<const Id> machines, NodeOf node_of);

}  // namespace chord::ring
