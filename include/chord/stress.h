// The `chord` program's work, as functions. Any thread may call them.
#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "chord/options.h"
#include "chord/variant.h"
#include "chord/verdict.h"

namespace chord {

// Registers a Variant under its name(), which Options::protocol and --protocol then accept anywhere
// in this process. Each run calls `make` for an object of its own. A name that is taken is
// kAlreadyExists.
absl::Status register_variant(std::function<std::unique_ptr<Variant>()> make);

// Runs a cluster under joins and failures and checks it, as `chord stress` does. Here and in
// replay() and play(), a fault is returned as an Outcome; an error status means bad input, or a
// file that cannot be written.
absl::StatusOr<Outcome> stress(const Options& options);
// Plays a recording and checks it again, as `chord replay` does. The path may be that of a run's
// folder. `threads` must be 1 to 256 and has no other effect: a replay runs on one thread, and
// ThreadSanitizer still sees its races.
absl::StatusOr<Outcome> replay(const std::string& recording_path, std::size_t threads = 1);
// Plays a scenario and checks it, as `chord run` does. The path may be that of a run's folder.
absl::StatusOr<Outcome> play(const std::string& scenario_path);

}  // namespace chord
