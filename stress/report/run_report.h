#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "output/json.h"

namespace chord {

// The page's data for a trace, a scenario or a recording, whichever the file holds. "-" is
// standard input. `protocol`, if given, is the name of a variant and overrides the file's.
absl::StatusOr<Json> run_report(const std::string& path,
                                const std::optional<std::string>& protocol);

}  // namespace chord
