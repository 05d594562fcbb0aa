#pragma once

#include <string>

#include "core/json.h"

namespace chord {

// The whole HTML file, around the data that its script draws.
std::string report_page(Json data);

}  // namespace chord
