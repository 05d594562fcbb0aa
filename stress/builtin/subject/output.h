#pragma once

#include <string>

#include "builtin/run/stress_run.h"
#include "core/json.h"
#include "core/evidence.h"

namespace chord {

Json stress_json(const Options& options, const StressResult& result, const Evidence& evidence = {});
std::string stress_text(const Options& options, const StressResult& result,
                        const Evidence& evidence = {});

}  // namespace chord
