// What a hunt prints at its end.
#pragma once

#include "core/junit.h"
#include "hunt/hunt.h"

namespace chord::hunting {

// The one command that shows the fault every time.
std::string command_that_shows(const Finding& finding);

std::string summary_text(const Request& request, const Result& result);
Json summary_json(const Request& request, const Result& result);
TestCase summary_test_case(const Request& request, const Result& result);

}  // namespace chord::hunting
