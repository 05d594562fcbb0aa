#pragma once

#include <string>

#include "harness/stress_run.h"
#include "output/json.h"

namespace chord {

Json stress_json(const Options& options, const StressResult& result);
std::string stress_text(const Options& options, const StressResult& result);

}  // namespace chord
