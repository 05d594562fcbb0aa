#pragma once

#include <optional>
#include <string>

#include "core/json.h"
#include "explore/exploration.h"

namespace chord {

struct ExploreReport {
  explore::Scope scope;
  std::string protocol;
  explore::Exploration result;
  double seconds = 0;
  std::chrono::nanoseconds watchdog{0};
  // Where the counterexample was written.
  std::optional<std::string> scenario_path{};
};

// Writes the scenario into a new folder in `out`, and returns the file's path.
absl::StatusOr<std::string> save_counterexample(const std::string& out,
                                                const explore::Counterexample& found);

Json explore_json(const ExploreReport& report);
std::string explore_text(const ExploreReport& report);

}  // namespace chord
