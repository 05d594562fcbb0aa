// Which runs a sweep consists of. Run k has combination k / seeds and seed first_seed + k % seeds.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "core/json.h"

namespace chord {

// Flag names without their dashes, each with one value.
using Combination = std::vector<std::pair<std::string, std::string>>;

struct SweepPlan {
  static constexpr std::uint64_t kMaxRuns = 1'000'000;
  static constexpr std::uint64_t kMaxCombinations = 10'000;

  struct Parameter {
    std::string name;
    std::vector<std::string> values;
  };

  // The last parameter varies fastest.
  std::vector<Parameter> parameters;
  std::uint64_t first_seed = 1;
  std::uint64_t seeds = 1;

  // Checks that sizes are in range and no value is empty or repeated. The methods below assume it.
  [[nodiscard]] absl::Status check() const;

  [[nodiscard]] std::uint64_t combinations() const;
  [[nodiscard]] std::uint64_t runs() const { return combinations() * seeds; }
  [[nodiscard]] Combination combination(std::uint64_t index) const;
  [[nodiscard]] std::uint64_t combination_of(std::uint64_t run) const { return run / seeds; }
  [[nodiscard]] std::uint64_t seed_of(std::uint64_t run) const { return first_seed + run % seeds; }
};

// "--nodes 10 --churn 0.1"
std::string flags_text(const Combination& combination);
Json combination_json(const Combination& combination);

// The contents of sweep.json.
Json plan_json(const SweepPlan& plan);
absl::StatusOr<SweepPlan> read_plan(const std::string& path);

// A line for each flag that differs by more than spelling or the order of its values.
std::vector<std::string> plan_differences(const SweepPlan& stored, const SweepPlan& typed);

}  // namespace chord
