#pragma once

#include "builtin/run/stress_run.h"
#include "core/run_result.h"

namespace chord {

RunResult stress_result(const Options& options, StressResult result);

UnsavedRecording unsaved(Recording recording);

}  // namespace chord
