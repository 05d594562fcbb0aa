#pragma once

#include <absl/status/statusor.h>

#include <string>

#include "builtin/scenario/scenario.h"
#include "core/json.h"
#include "report/timeline.h"

namespace chord {

// Plays the scenario, and gives the page's data. Errors name their line in `file`.
absl::StatusOr<Json> scenario_report(const Scenario& scenario, const std::string& file);

// The program's own identifiers, as a Timeline takes them.
std::vector<BasicMember<WideId>> widened(const std::vector<Member>& members);

}  // namespace chord
