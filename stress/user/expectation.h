#pragma once

#include "user/host_table.h"

namespace chord::hosts {

// Plays a scenario's `expect`. Throws Stop if it is not so.
void expect(const Action& action, const Setup& setup, const HostTable& table);

}  // namespace chord::hosts
