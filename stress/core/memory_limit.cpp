#include "core/memory_limit.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "engine/control_groups.h"

namespace chord {

std::uint64_t memory_limit_bytes() {
  // A sweep asks for each of its combinations.
  static const std::uint64_t group_limit = control_group_limits().memory_bytes;
  auto limit = std::min(group_limit, static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
                                         static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE)));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit own{};
    if (getrlimit(resource, &own) == 0) limit = std::min<std::uint64_t>(limit, own.rlim_cur);
  }
  return limit;
}

}  // namespace chord
