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

// Makes a variant known by its name, to everything in this process. Each run calls `make` for an
// object of its own. A name that is taken is kAlreadyExists.
absl::Status register_variant(std::function<std::unique_ptr<Variant>()> make);

// `chord stress`, `chord replay` and `chord run`. A fault is an Outcome; an error is bad input, or
// a file that cannot be written.
absl::StatusOr<Outcome> stress(const Options& options);
// A replay runs on one thread whatever `threads` is, and a sanitizer sees its races there.
absl::StatusOr<Outcome> replay(const std::string& recording_path, std::size_t threads = 1);
absl::StatusOr<Outcome> play(const std::string& scenario_path);

}  // namespace chord
