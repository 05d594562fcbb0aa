#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "common/line_reader.h"
#include "core/json.h"

namespace chord {

// The page's data for the shortest scenario with the recording's fault. Where there is none, it has
// one state of the run, and a warning that says which.
absl::StatusOr<Json> recording_report(LineReader lines, const std::optional<std::string>& protocol);

}  // namespace chord
