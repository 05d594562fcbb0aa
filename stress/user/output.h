// The results of a user's own node or program.
#pragma once

#include "user/stress.h"
#include "core/json.h"
#include "core/evidence.h"

namespace chord {

Json stress_json(const Options& options, const hosts::StressResult& result,
                 const Evidence& evidence);
std::string stress_text(const Options& options, const hosts::StressResult& result,
                        const Evidence& evidence);

// Of `run` and `replay`.
Json played_json(const hosts::Result& result);
std::string played_text(const hosts::Result& result);

}  // namespace chord
