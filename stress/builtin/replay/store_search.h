#pragma once

#include <optional>

#include "builtin/layers/recording.h"
#include "builtin/scenario/scenario.h"
#include "common/random.h"

namespace chord {

// A store's fault in a run depends on thousands of messages and on all that the replicas held
// before, so it cannot be transcribed. This plays random commands with the same store instead, on a
// few nodes with one key. Empty if they do not reach the recording's verdict and cause.
std::optional<Scenario> try_for_store_fault(const Recording& recording, const Variant& variant,
                                            Random& random);

}  // namespace chord
