#include "engine/control_groups.h"

#include <gtest/gtest.h>

#include "support/program.h"

namespace chord::test {
namespace {

class ControlGroups : public ::testing::Test {
 protected:
  void put(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories(std::filesystem::path(root_.path(name)).parent_path());
    root_.write(name, text + "\n");
  }
  void put_v1_quota(const std::string& folder, const std::string& quota) const {
    put(folder + "/cpu.cfs_quota_us", quota);
    put(folder + "/cpu.cfs_period_us", "100000");
  }
  [[nodiscard]] GroupLimits limits() const { return control_group_limits(root_.path("")); }

 private:
  Sandbox root_;
};

TEST_F(ControlGroups, NoLimitIsNoneHoweverItIsWritten) {
  put("proc/self/cgroup", "nonsense\n3:cpu:/\n0::/a");
  put("sys/fs/cgroup/cpu.max", "max 100000");
  put("sys/fs/cgroup/a/cpu.max", "100000 0");
  put("sys/fs/cgroup/a/memory.max", "max");
  put_v1_quota("sys/fs/cgroup/cpu", "-1");
  EXPECT_EQ(limits().cores, GroupLimits::kNone);
  EXPECT_EQ(limits().memory_bytes, GroupLimits::kNone);
}

TEST_F(ControlGroups, AQuotaIsRoundedUpToWholeCores) {
  for (const auto& [quota, cores] : {std::pair{"1000", 1U}, {"200000", 2U}, {"250000", 3U}}) {
    put("sys/fs/cgroup/cpu.max", std::string(quota) + " 100000");
    EXPECT_EQ(limits().cores, cores) << quota;
  }
}

TEST_F(ControlGroups, TheTightestAncestorBindsUnderV2) {
  put("proc/self/cgroup", "0::/pods/pod:1/box");
  put("sys/fs/cgroup/pods/cpu.max", "800000 100000");
  put("sys/fs/cgroup/pods/pod:1/cpu.max", "150000 50000");
  put("sys/fs/cgroup/pods/pod:1/box/cpu.max", "max 100000");
  put("sys/fs/cgroup/pods/pod:1/box/memory.max", "4096");
  put("sys/fs/cgroup/pods/other/cpu.max", "100000 100000");
  EXPECT_EQ(limits().cores, 3U);
  EXPECT_EQ(limits().memory_bytes, 4096U);
}

TEST_F(ControlGroups, EachControllerHasItsOwnLineageUnderV1) {
  put("proc/self/cgroup", "5:memory:/slurm/job_7/step_0\n4:cpu,cpuacct:/batch/job\n0::/");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  put("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "1048576");
  put("sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712");
  put("sys/fs/cgroup/memory/batch/memory.limit_in_bytes", "4096");
  put_v1_quota("sys/fs/cgroup/cpu,cpuacct/batch", "400000");
  put_v1_quota("sys/fs/cgroup/cpu,cpuacct/batch/job", "-1");
  EXPECT_EQ(limits().cores, 4U);
  EXPECT_EQ(limits().memory_bytes, 1048576U);
}

TEST_F(ControlGroups, AContainersMountMayBeAnywhereAndShowAnInnerGroup) {
  put("proc/self/cgroup", "4:cpu,cpuacct:/docker/abc/inner");
  put("proc/self/mountinfo",
      "30 25 0:26 /docker/abc /groups/time rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
      "31 25 0:27 /docker/abc /groups/sets rw - cgroup cgroup rw,cpuset");
  put_v1_quota("groups/time", "600000");
  put_v1_quota("groups/time/inner", "500000");
  put_v1_quota("groups/sets", "100000");
  EXPECT_EQ(limits().cores, 5U);
}

}  // namespace
}  // namespace chord::test
