#pragma once

#include <string>

#include "check/id_notation.h"
#include "core/json.h"
#include "report/timeline.h"

namespace chord {

// Finishes the timeline, and gives it as the RunData of page/types.d.ts.
Json run_data(const std::string& kind, const std::string& protocol, Timeline& timeline,
              const IdNotation& notation = {});

}  // namespace chord
