#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "core/json.h"
#include "hunt/portfolio.h"

namespace chord::hunting {

// What the runs that held add up to.
struct Coverage {
  void add(const Run& run, const RunResult& result);

  // Of the stress runs.
  RunTotals totals;
  std::set<std::uint64_t> nodes;
  std::set<std::uint64_t> succ_lists;
  std::set<std::uint64_t> bits;
  // Runs, by Scheduler.
  std::array<std::uint64_t, 3> schedulers{};
  // The flags of each search that was complete, and the states of them all.
  std::vector<std::string> searches;
  std::uint64_t states = 0;
};

}  // namespace chord::hunting
