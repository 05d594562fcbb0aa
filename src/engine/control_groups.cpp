#include "engine/control_groups.h"

#include <absl/algorithm/container.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <fstream>
#include <optional>
#include <string>
#include <vector>

namespace chord {
namespace {

struct GroupMount {
  // The group that `folder` shows. In a container it is often not the top one.
  std::filesystem::path group;
  std::filesystem::path folder;
};

// No limit is written "max" or "-1".
std::optional<std::uint64_t> next_limit(std::istream& file) {
  std::string word;
  std::uint64_t value = 0;
  if (file >> word && absl::SimpleAtoi(word, &value) && value > 0) return value;
  return std::nullopt;
}

void lower_to_quota(GroupLimits& limits, std::istream& quota_file, std::istream& period_file) {
  const std::optional<std::uint64_t> quota = next_limit(quota_file);
  const std::optional<std::uint64_t> period = next_limit(period_file);
  if (quota && period) limits.cores = std::min(limits.cores, (*quota - 1) / *period + 1);
}

void lower_to_group(GroupLimits& limits, const std::filesystem::path& folder) {
  for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
    std::ifstream file(folder / name);
    limits.memory_bytes =
        std::min(limits.memory_bytes, next_limit(file).value_or(GroupLimits::kNone));
  }
  std::ifstream both(folder / "cpu.max");
  lower_to_quota(limits, both, both);
  std::ifstream quota(folder / "cpu.cfs_quota_us");
  std::ifstream period(folder / "cpu.cfs_period_us");
  lower_to_quota(limits, quota, period);
}

// Of the v1 hierarchy with this controller, or of v2's if it is empty. The usual place comes first.
std::vector<GroupMount> group_mounts(const std::filesystem::path& root,
                                     const std::string& controller) {
  std::vector<GroupMount> mounts = {{"/", root / "sys/fs/cgroup" / controller}};
  std::ifstream table(root / "proc/self/mountinfo");
  // ID PARENT DEVICE GROUP FOLDER OPTIONS... - TYPE SOURCE CONTROLLERS
  for (std::string line; std::getline(table, line);) {
    const std::vector<std::string> fields = absl::StrSplit(line, ' ');
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    const std::vector<std::string> controllers = absl::StrSplit(fields.back(), ',');
    if (controller.empty() ? type == "cgroup2"
                           : type == "cgroup" && absl::c_linear_search(controllers, controller))
      mounts.push_back({fields[3], root / std::filesystem::path(fields[4]).relative_path()});
  }
  return mounts;
}

void lower_to_lineage(GroupLimits& limits, const GroupMount& mount,
                      const std::filesystem::path& group) {
  std::filesystem::path folder = mount.folder;
  lower_to_group(limits, folder);
  for (const auto& part : group.lexically_relative(mount.group)) {
    if (part == "..") return;
    folder /= part;
    lower_to_group(limits, folder);
  }
}

}  // namespace

GroupLimits control_group_limits(const std::filesystem::path& root) {
  GroupLimits limits;
  for (const char* top : {"", "memory", "cpu", "cpu,cpuacct"})
    lower_to_group(limits, root / "sys/fs/cgroup" / top);
  std::ifstream memberships(root / "proc/self/cgroup");
  // ID:CONTROLLERS:GROUP
  for (std::string line; std::getline(memberships, line);) {
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() < 3) continue;
    const std::vector<std::string> controllers = absl::StrSplit(fields[1], ',');
    for (const std::string& controller : controllers) {
      if (!controller.empty() && controller != "cpu" && controller != "memory") continue;
      lower_to_lineage(limits, {"/", root / "sys/fs/cgroup" / fields[1]}, fields[2]);
      for (const GroupMount& mount : group_mounts(root, controller))
        lower_to_lineage(limits, mount, fields[2]);
    }
  }
  return limits;
}

}  // namespace chord
