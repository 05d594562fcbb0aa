#pragma once

#include "hunt/hunt.h"

namespace chord::hunting {

// A Runner. Each run is a process, so code that crashes, hangs or races takes only its own run.
absl::StatusOr<Json> run_in_child(const Run& run, const std::string& out,
                                  const std::atomic<int>& stop);

}  // namespace chord::hunting
