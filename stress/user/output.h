// The results of a user's own node or program.
#pragma once

#include "core/run_result.h"
#include "user/stress.h"

namespace chord::hosts {

RunResult stress_result(const Options& options, StressResult result);
// Of `run` and `replay`.
RunResult played_result(const Result& result);

}  // namespace chord::hosts
