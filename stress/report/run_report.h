#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>
#include <vector>

#include "check/observation_reader.h"
#include "core/json.h"
#include "core/subject.h"

namespace chord {

struct ReportInput {
  // A trace, observations, a scenario or a recording, or several logs to merge. "-" is standard
  // input.
  std::vector<std::string> paths;
  ObservationOptions log{};
  // For a scenario or a recording. Its protocol is also the one that a trace is judged as.
  PlayRequest play{};
  std::function<const Subject&(LineReader&)> subject_for{};
};

// Whether replaying to this fault would end the process, need a sanitizer, or show another fault.
bool is_beyond_replay(const Fault& fault);

// The RunData or LogData of page/types.d.ts, for whatever the files hold.
absl::StatusOr<Json> run_report(const ReportInput& files);

}  // namespace chord
