#pragma once

#include <absl/status/statusor.h>

#include "explore/exploration.h"
#include "prove/bounded.h"

namespace chord::prove {

// The witness as a scenario, with every pointer right that can be, and the fault that it plays to.
// It is an error if the nodes and the checker do not agree that there is one.
absl::StatusOr<explore::Counterexample> counterexample_of(const Witness& witness,
                                                          const Obligation& obligation,
                                                          const Theorem& theorem,
                                                          const std::string& protocol);

}  // namespace chord::prove
