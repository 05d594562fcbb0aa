#pragma once

#include <functional>
#include <string>

#include "common/directory.h"
#include "protocol/node.h"

namespace chord {

// Follows "its query is held by" from `start`. If that comes back to `start`, returns the cycle in
// words: nobody on it can ever take another step. Otherwise returns an empty string.
// `node_of` gives null for an identifier that no node has.
std::string describe_circular_wait(const Node& start,
                                   const std::function<const Node*(Id)>& node_of);

// The same for any cycle among all the nodes of a directory.
std::string find_circular_wait(const Directory& directory,
                               const std::function<const Node&(Slot)>& node_at);

}  // namespace chord
