#pragma once

#include <gtest/gtest.h>

#include "builtin/replay/replay.h"
#include "builtin/run/stress_run.h"

namespace chord::test {

inline void expect_replay_to_name_its_fault(const StressResult& result) {
  const absl::StatusOr<Replay> again = replay_unsaved(result.recording.value());
  ASSERT_TRUE(again.ok()) << again.status();
  EXPECT_EQ(again->fault.value().property, result.fault.value().property);
  EXPECT_EQ(again->fault.value().step, result.fault.value().step);
}

}  // namespace chord::test
