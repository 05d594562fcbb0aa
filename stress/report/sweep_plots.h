#pragma once

#include "output/json.h"
#include "report/sweep_input.h"

namespace chord {

// Each measure that the results have against each parameter that varies: a list of the Section of
// page/types.d.ts.
Json sweep_sections(const SweepInput& sweep);

}  // namespace chord
