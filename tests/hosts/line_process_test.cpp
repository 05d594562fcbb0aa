#include "os/line_process.h"

#include <absl/strings/str_cat.h>
#include <gtest/gtest.h>
#include <sched.h>

#include <vector>

namespace chord::test {
namespace {

using namespace std::chrono_literals;

// Beside eight others on one core, its 50 ms of work take half a second.
TEST(LineProcess, AWaitForACoreIsNoHangButASpinIs) {
  const std::string on_one_core = absl::StrCat("taskset -c ", sched_getcpu(), " ");
  std::vector<std::unique_ptr<LineProcess>> spinners(8);
  for (auto& spinner : spinners)
    spinner = LineProcess::start(on_one_core + "sh -c 'while :; do :; done'").value();
  const auto worker = LineProcess::start(on_one_core + CHORD_PYTHON +
                                         " -S -c 'import time\n"
                                         "input()\n"
                                         "while time.process_time() < 0.05: pass\n"
                                         "print(flush=True)\n"
                                         "input()'")
                          .value();
  EXPECT_EQ(worker->exchange("\n", 250ms, nullptr).kind, LineProcess::Reply::Kind::kLine);
  EXPECT_EQ(spinners.front()->exchange("\n", 100ms, nullptr).kind, LineProcess::Reply::Kind::kHung);
}

}  // namespace
}  // namespace chord::test
