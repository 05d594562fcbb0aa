// What a run that held could not have seen, and what to change so that it can.
#pragma once

#include <string>
#include <vector>

#include "harness/stress_run.h"

namespace chord {

std::vector<std::string> blind_spots(const Options& options, const StressResult& result);

// For a variant whose flaw is a data race, where nothing watches for races.
std::vector<std::string> unseen_race(const std::string& protocol, bool is_watched);

}  // namespace chord
