// What a run that held could not have seen, and what to change so that it can.
#pragma once

#include <string>
#include <vector>

#include "builtin/run/stress_run.h"

namespace chord {

std::vector<std::string> blind_spots(const Options& options, const StressResult& result);

// For a variant whose flaw is a data race, where nothing watches for races.
std::vector<std::string> unseen_race(const std::string& protocol, bool is_watched);

struct FaultCounts {
  std::uint64_t lost = 0;
  std::uint64_t pauses = 0;
  std::uint64_t cuts = 0;
  std::uint64_t partitions = 0;
};

// A sentence for each network fault that was asked for and did not happen.
std::vector<std::string> faults_never_seen(const Options& options, const FaultCounts& counts);

}  // namespace chord
