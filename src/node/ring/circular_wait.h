// The search for a deadlock: a cycle of nodes that hold one another's queries.
#pragma once

#include <absl/functional/function_ref.h>

#include <span>
#include <string>

#include "node/ring/node.h"

namespace chord::ring {

// Null for an identifier that no node has.
using NodeOf = absl::FunctionRef<const Node*(Id)>;

// Follows "its query is held by" from `start`. If that comes back to `start`, returns the cycle in
// words: nobody on it can ever take another step. Otherwise returns an empty string.
std::string describe_circular_wait(Id start, NodeOf node_of);

// The same for any cycle among these machines.
std::string find_circular_wait(std::span<const Id> machines, NodeOf node_of);

}  // namespace chord::ring
