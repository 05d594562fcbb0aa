// What the caller of a stress run is told, and how it ends the run.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "chord/options.h"
#include "chord/verdict.h"

namespace chord {

struct Progress {
  // Such as "churn", or "settling: 12 still joining".
  std::string_view phase;
  double seconds = 0;
  std::uint64_t steps = 0;
  std::size_t members = 0;
  std::uint64_t joins = 0;
  std::uint64_t failures = 0;
};

template <class Result>
struct BasicStressHooks {
  // Called a few times a second, from any thread but one at a time.
  std::function<void(const Progress&)> on_progress{};
  // See StopRequests.
  const std::atomic<int>* stop_requests = nullptr;
  std::optional<std::int64_t> deadline_ns{};
  // Gets the result if a node's code crashes or hangs, and returns the process's exit code.
  std::function<int(Result)> on_crash{};
  // Once the options have been accepted.
  std::function<void()> on_start{};
};

inline bool is_worth_keeping(Record record, const std::optional<Fault>& fault) {
  if (record == Record::kViolated) return fault && fault->verdict == Verdict::kViolated;
  return record == Record::kKeep || (record == Record::kOn && fault);
}

}  // namespace chord
