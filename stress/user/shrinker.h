#pragma once

#include <absl/status/statusor.h>

#include <chrono>
#include <optional>
#include <string>

#include "core/run_result.h"
#include "user/implementation.h"
#include "user/recording.h"

namespace chord::hosts {

struct ShrinkSettings {
  // A request to stop ends the shrinking with its best so far.
  Invocation invocation;
  // Takes the place of the usual limit.
  std::optional<std::chrono::steady_clock::time_point> deadline{};
  // A C++ node's crash then does no harm, and the process must have one thread.
  bool may_fork = false;
};

// Writes the shortest scenario that it finds for the recording's fault, in a limited time.
// Empty if it finds none.
absl::StatusOr<std::optional<ScenarioFile>> write_shrunk(const Recording& recording,
                                                         const ShrinkSettings& settings,
                                                         const std::string& path);

// The same for the fault that a scenario ends in, which `fault` gets.
absl::StatusOr<std::optional<ScenarioFile>> write_shrunk(const Scenario& scenario,
                                                         const ShrinkSettings& settings,
                                                         const std::string& path,
                                                         std::optional<Fault>& fault);

}  // namespace chord::hosts
