#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "chord/options.h"
#include "chord/verdict.h"
#include "builtin/run/recording.h"
#include "user/recording.h"

namespace chord {

Outcome outcome_of(std::optional<Fault> fault, std::uint64_t steps,
                   std::vector<std::string> warnings = {});

std::string describe_fault(const Fault& fault);

// Each saves the recording, and the scenario that it shrinks to, and names them in the outcome.
absl::StatusOr<Outcome> with_files(Outcome outcome, const Recording& recording,
                                   const Options& options);
absl::StatusOr<Outcome> with_files(Outcome outcome, const hosts::Recording& recording,
                                   const Options& options);

}  // namespace chord
