// One line for each name that a page may use, for a reader who has not seen the paper.
#pragma once

#include "core/json.h"

namespace chord {

// The Definitions of page/types.d.ts.
Json definitions_json();

}  // namespace chord
