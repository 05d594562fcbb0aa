// The limits that a container or a batch system sets, through Linux's control groups, v1 or v2.
#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>

namespace chord {

struct GroupLimits {
  static constexpr std::uint64_t kNone = std::numeric_limits<std::uint64_t>::max();

  std::uint64_t memory_bytes = kNone;
  // The quota of processor time, rounded up.
  std::uint64_t cores = kNone;
};

// The tightest of this process's group and those above it. `root` holds proc and sys.
GroupLimits control_group_limits(const std::filesystem::path& root = "/");

}  // namespace chord
