#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>

#include "core/subject.h"
#include "os/child.h"

namespace chord {

// Asks a run to stop, and kills it if it does not. Call it again and again until the run has ended.
// `out` is the run's --out.
void stop_run(Child& run, const std::string& out);

// What a finished `chord stress --json` printed, or else that it crashed. It is Cancelled if it was
// stopped from outside with no verdict, and another error if it could not do its work. But a fault
// that the run has left in `out` stands, however the run ended. Its files are named as from `base`,
// the folder that the run worked in.
absl::StatusOr<Json> result_of_run(const Subject& subject, std::uint64_t seed,
                                   const ChildExit& exit, const std::filesystem::path& base,
                                   const std::string& out);

}  // namespace chord
