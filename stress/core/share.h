// Which runs and how many cores are this process's.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>
#include <string>

namespace chord {

// The runs k with k % count == index.
struct Share {
  std::uint64_t index = 0;
  std::uint64_t count = 1;
  std::uint64_t cores = 1;
  // Whether mpirun or srun started this process beside others.
  bool launched = false;
  // Whether they may be shells, which nobody has told to run the sweep.
  bool in_interactive_step = false;
};

// From `shard`, which is "I/N", or else from a launcher's variables, or else everything.
absl::StatusOr<Share> find_share(const std::optional<std::string>& shard);

// For a share that a launcher's variables chose, when nobody may be doing the others.
std::string lone_rank_warning(const Share& share, const char* command);

}  // namespace chord
