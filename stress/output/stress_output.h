#pragma once

#include <string>

#include "harness/stress_run.h"
#include "output/json.h"
#include "replay/evidence.h"

namespace chord {

Json stress_json(const Options& options, const StressResult& result, const Evidence& evidence = {});
std::string stress_text(const Options& options, const StressResult& result,
                        const Evidence& evidence = {});

}  // namespace chord
