// The page of observations, or of a trace that is judged as settled.
#pragma once

#include <absl/status/statusor.h>

#include "check/observation_reader.h"
#include "common/line_reader.h"
#include "core/json.h"

namespace chord {

// The LogData of page/types.d.ts, but for its `name`.
absl::StatusOr<Json> observations_report(RecordStream records, const ObservationOptions& options);

}  // namespace chord
