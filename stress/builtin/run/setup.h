// From a user's options to the parts of a run.
#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <vector>

#include "builtin/run/runtime.h"
#include "chord/options.h"
#include "chord/state.h"
#include "common/directory.h"
#include "core/deployment.h"

namespace chord {

// The error names the flag and what would be valid.
absl::Status validate(const Options& options);

// For a ring whose options name no number of threads.
std::size_t default_threads(std::uint64_t nodes, std::size_t cores);
// How many runs with these options should share a process that has so many cores.
std::size_t rings_at_once(const Options& options, std::size_t cores);

// The rest take valid options.

// How many machines a run has: its members, and spares to join from.
std::size_t machines_for(const Options& options, const Deployment& deployment = {});
Directory directory_for(const Options& options, const Deployment& deployment);
// The members at the start, sorted by identifier.
std::vector<Member> start_ring(const Options& options, const Directory& directory);
// Whether the run has anything that a ParallelChecker does not allow for.
bool needs_changes_in_order(const Options& options, const RuntimeSettings& settings);
RuntimeSettings settings_for(const Options& options, const Deployment& deployment,
                             const Variant& variant, Id founder);

}  // namespace chord
