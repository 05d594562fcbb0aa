// What a ring node tells its checker.
#pragma once

#include "common/short_list.h"
#include "spec/steps/step.h"

namespace chord::ring {

struct TimedStep {
  Step step;
  LamportTime at = 0;
  // True when the step changed no variable of the node and needs no further step.
  bool quiet = false;
  // The better successor that the step found, if it found one.
  std::optional<Id> new_succ{};

  // A hash of the step for a replay to compare. It is never zero.
  [[nodiscard]] std::uint16_t digest() const {
    std::uint64_t sum = step.prdc.value_or(1) * 8 + static_cast<std::uint64_t>(step.op);
    for_each_index(step.succ.size(), [&](std::size_t i) { sum = sum * 31 + step.succ[i]; });
    return static_cast<std::uint16_t>(sum * 0x9e3779b97f4a7c15ULL >> 48U | 1U);
  }
};

// Things worth counting that are not steps.
enum class Incident : std::uint8_t {
  kHeld,
  kJoinAborted,
  kPadded,
  kStabilized,
  kRetried,
  kTimedOut,
  kMet,
  kFailedInMidStep,
  // The step had happened, and the node failed before hearing of it.
  kFailedAfterAnswer,
};

// The node has ended its last operation, and begins this one of its own accord.
struct OperationBegun {
  Op op;
  // How many kinds of operation the node chose among.
  std::uint8_t kinds;
};

// What the node does, in the terms of a scenario, so that a run can be transcribed into one.
struct Action {
  enum class Kind : std::uint8_t {
    kBegin,
    kMeet,
    kHearQuery,
    kHearResponse,
    kTimeOut,
    kResend,
    kFail
  };

  Kind kind = Kind::kBegin;
  LamportTime at = 0;
  // The sender of the message that the node heard, a notifier, newPrdc, or the node to meet.
  Id peer = 0;
  // Zero for a timeout by the clock alone.
  LamportTime sent_at = 0;
  Op op = Op::kJoin;
  bool is_preview = false;
};

}  // namespace chord::ring
