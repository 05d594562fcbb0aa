// From a user's options to the parts of a run.
#pragma once

#include <absl/status/status.h>

#include <cstddef>
#include <vector>

#include "chord/options.h"
#include "chord/state.h"
#include "common/directory.h"
#include "builtin/run/runtime.h"

namespace chord {

// Whether the nodes are a user's own, a Node or a program, and not the built-in one or a Variant.
bool runs_hosts(const Options& options);

// The error names the flag and what would be valid.
absl::Status validate(const Options& options);

// The rest take valid options.

// How many machines a run has: its members, and spares to join from.
std::size_t machines_for(const Options& options);
Directory directory_for(const Options& options);
// The members at the start, sorted by identifier.
std::vector<Member> start_ring(const Options& options, const Directory& directory);
EngineSettings engine_settings_for(const Options& options);
RuntimeSettings settings_for(const Options& options, const Variant& variant, Id founder);

}  // namespace chord
