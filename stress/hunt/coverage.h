#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "hunt/portfolio.h"
#include "output/json.h"

namespace chord::hunting {

// `result` is that of `chord stress --json`.
Situations situations_in(const Json& result);

// What the runs that held add up to.
struct Coverage {
  void add(const Run& run, const Json& result);
  [[nodiscard]] std::vector<std::string> never_seen() const;

  std::uint64_t stress_runs = 0;
  std::uint64_t steps = 0;
  std::uint64_t joins = 0;
  std::uint64_t failures = 0;
  std::uint64_t lookups = 0;
  std::set<std::uint64_t> nodes;
  std::set<std::uint64_t> succ_lists;
  std::set<std::uint64_t> bits;
  // Runs, by Scheduler.
  std::array<std::uint64_t, 3> schedulers{};
  // The flags of each search that was complete, and the states of them all.
  std::vector<std::string> searches;
  std::uint64_t states = 0;
  Situations situations;
  // Those that every stress run gave.
  std::vector<std::string> warnings;
};

}  // namespace chord::hunting
