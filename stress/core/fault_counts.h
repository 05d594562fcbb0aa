#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "chord/options.h"

namespace chord {

// How often each fault of the network happened in a run.
struct FaultCounts {
  std::uint64_t lost = 0;
  std::uint64_t pauses = 0;
  std::uint64_t cuts = 0;
  std::uint64_t partitions = 0;
};

// A sentence for each network fault that was asked for and did not happen.
std::vector<std::string> faults_never_seen(const Options& options, const FaultCounts& counts);

}  // namespace chord
