#include "harness/memory_limit.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>

namespace chord {
namespace {

void lower_to_file(std::uint64_t& limit, const std::filesystem::path& path) {
  std::uint64_t value = 0;
  if (std::ifstream(path) >> value) limit = std::min(limit, value);
}

// A limit on any group above the process's own binds it too.
void lower_to_control_groups(std::uint64_t& limit) {
  const std::filesystem::path root = "/sys/fs/cgroup";
  lower_to_file(limit, root / "memory.max");
  lower_to_file(limit, root / "memory/memory.limit_in_bytes");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    std::filesystem::path group = root;
    for (const auto& part : std::filesystem::path(line.substr(4))) {
      group /= part;
      lower_to_file(limit, group / "memory.max");
    }
  }
}

}  // namespace

std::uint64_t memory_limit_bytes() {
  auto limit = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
               static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
  lower_to_control_groups(limit);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit own{};
    if (getrlimit(resource, &own) == 0) limit = std::min<std::uint64_t>(limit, own.rlim_cur);
  }
  return limit;
}

}  // namespace chord
