#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "core/run_result.h"

namespace chord {

// How often each thing happened, by its name in a JSON result.
using Situations = std::map<std::string, std::uint64_t>;

Situations situations_in(const RunResult& run);

// What some stress runs that held add up to: what they tried, and what they did not.
struct RunTotals {
  // Of the seeds that held in the result of a stress run.
  static RunTotals of(const RunResult& run);
  RunTotals& operator+=(const RunTotals& other);

  // The situations that no run met.
  [[nodiscard]] std::vector<std::string> never_seen() const;
  // Those, and the faults of the network that no run had.
  [[nodiscard]] std::vector<std::string> not_tried() const;
  // Rows of a summary.
  [[nodiscard]] std::string tried_text() const;
  [[nodiscard]] std::string not_tried_text() const;

  std::uint64_t runs = 0;
  std::uint64_t steps = 0;
  std::uint64_t joins = 0;
  std::uint64_t failures = 0;
  std::uint64_t lookups = 0;
  Situations situations;
  Situations faults;
  // Those that every run gave.
  std::vector<std::string> warnings;
  // Runs with a warning about what a user's hosts did, and the first such warning.
  std::uint64_t runs_with_remarks = 0;
  std::string remark;
};

// The row of a summary that says what this one run tried, whatever its verdict.
std::string tried_text(const RunResult& result);

// For a batch of seeds, whose result is otherwise that of the last alone.
void add_seeds_held(RunResult& result, const RunTotals& held);

}  // namespace chord
