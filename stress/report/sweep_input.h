// All that the report knows of how a sweep folder is laid out.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <vector>

#include "output/json.h"

namespace chord {

struct SweepInput {
  struct Parameter {
    std::string name;
    // As typed.
    std::vector<std::string> values;
  };

  std::vector<Parameter> parameters;
  std::uint64_t seeds = 0;
  // One object for each finished run, with at least a string "verdict" and an object "parameters".
  std::vector<Json> results;
};

absl::StatusOr<SweepInput> read_sweep_input(const std::string& folder);

}  // namespace chord
