#pragma once

#include <string>

#include "core/json.h"

namespace chord {

// The whole HTML file, around the data that its script draws.
std::string report_page(Json data);

// One line for each name that a page may use, for a reader who has not seen the paper: the
// Definitions of page/types.d.ts.
Json definitions_json();

}  // namespace chord
