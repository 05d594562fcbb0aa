#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>
#include <vector>

#include "output/json.h"
#include "trace/id_notation.h"

namespace chord {

struct RunFiles {
  // A trace, a scenario or a recording, or several traces to merge. "-" is standard input.
  std::vector<std::string> paths;
  // These override the files' own. The protocol is the name of a variant.
  std::optional<std::string> protocol{};
  std::optional<IdBase> ids{};
};

// The RunData of page/types.d.ts, for whatever the files hold.
absl::StatusOr<Json> run_report(const RunFiles& files);

}  // namespace chord
