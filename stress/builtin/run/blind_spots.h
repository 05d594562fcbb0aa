// What a run that held could not have seen, and what to change so that it can.
#pragma once

#include <string>
#include <vector>

#include "builtin/run/stress_run.h"

namespace chord {

std::vector<std::string> blind_spots(const Options& options, const StressResult& result);

}  // namespace chord
