#pragma once

#include "hunt/hunt.h"

namespace chord::hunting {

// Each run is a process, so code that crashes, hangs or races takes only its own run.
Runner runner_in_children(const Subject& subject);

}  // namespace chord::hunting
