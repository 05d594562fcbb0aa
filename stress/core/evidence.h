#pragma once

#include <atomic>

#include "chord/options.h"
#include "core/subject.h"

namespace chord {

// Saves the result's recording in a new folder of Options::out, shrinks it, and plays both files
// back. The result gets their paths, and its fault in the replay's words, or else Nondeterminism.
//
// The recording is written first. If that fails it is the result's `error`, and whatever goes
// wrong later is a warning. With `may_start_children` this program is `chord` or calls run_program.
void save_evidence(const Subject& subject, const Options& options, bool may_start_children,
                   const std::atomic<int>* stop_requests, RunResult& result);

}  // namespace chord
