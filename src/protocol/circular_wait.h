#pragma once

#include <functional>
#include <string>

#include "protocol/node.h"

namespace chord {

// Follows "its query is held by" from `start`. If that comes back to `start`, returns the cycle in
// words: nobody on it can ever take another step. Otherwise returns an empty string.
// `node_of` gives null for an identifier that no node has.
std::string describe_circular_wait(const Node& start,
                                   const std::function<const Node*(Id)>& node_of);

}  // namespace chord
