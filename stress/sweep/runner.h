// Does one process's share of a sweep.
#pragma once

#include <absl/status/status.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "chord/options.h"
#include "core/share.h"
#include "core/subject.h"
#include "sweep/folder.h"
#include "sweep/results.h"

namespace chord {

// Each job takes two file descriptors, of the usual 1,024.
inline constexpr std::uint64_t kMaxSweepJobs = 500;

struct SweepWork {
  // The options and the subject of each combination.
  std::vector<Options> options;
  std::vector<const Subject*> subjects;
  Share share;
  // How many runs go on at once. Empty means as many as keep the share's cores busy.
  std::optional<std::uint64_t> jobs;
  const std::atomic<int>* stop_requests = nullptr;
  std::function<void(std::uint64_t runs_left)> on_progress;
};

// Returns when every run of the share has a result or has been tried, or on a request to stop.
// Cancelled means that some were cut short.
absl::Status run_share(const SweepWork& work, SweepFolder& folder, SweepResults& results);

// A launcher kills every rank once one exits with a failure, so that one must wait for the others.
absl::Status wait_for_other_ranks(const SweepWork& work, const SweepFolder& folder,
                                  SweepResults& results);

}  // namespace chord
