// One breadth-first search, at one Detail.
#pragma once

#include <absl/status/statusor.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "builtin/scenario/scenario.h"
#include "chord/variant.h"
#include "explore/scope.h"
#include "os/crash_handler.h"

namespace chord::explore {

struct Tally {
  std::uint64_t states = 0;
  // The states whose moves and progress have been checked.
  std::uint64_t checked = 0;
  // Moves from the start to the last state checked.
  std::uint64_t depth = 0;
  std::uint64_t store_bytes = 0;
  // Whether any checked state allowed a join, and whether any allowed a failure.
  bool has_join = false;
  bool has_failure = false;
};

struct Resources {
  std::size_t threads = 1;
  // The limit for the whole process. It must be at least least_memory_bytes().
  std::uint64_t memory_bytes = 0;
  // Called often, by one thread at a time.
  std::function<void(const Tally&)> on_progress{};
  const std::atomic<int>* stop_requests = nullptr;
};

enum class Ending : std::uint8_t { kComplete, kFault, kOutOfMemory, kStopped };

struct Finding {
  Ending ending = Ending::kComplete;
  Tally tally;
  // A shortest way to the fault. It ends in `settle` if the fault is a lack of progress.
  std::vector<Instruction> path;
  // Set if the path's last command crashed or hung.
  std::optional<Fault> crash{};
};

std::uint64_t least_memory_bytes(const Scope& scope, std::size_t threads);

// The Finding does not depend on the threads, unless memory runs out.
absl::StatusOr<Finding> search(const Scope& scope, Detail detail, const Variant& variant,
                               const Resources& resources, const OnCrash<Finding>& on_crash = {});

}  // namespace chord::explore
