#include "engine/core_use.h"

#include <utility>

#include "engine/clock.h"

namespace chord {

std::int64_t CriticalPath::thread_cpu_ns() const {
  return weight_ == 0 ? 0 : cpu_ns(CLOCK_THREAD_CPUTIME_ID);
}

void CriticalPath::begin_epoch(std::int64_t wall_ns) {
  constexpr std::int64_t kBriefNs = 1'000'000;
  constexpr std::int64_t kBriefEpochsForASample = 61;
  constexpr std::int64_t kSpell = 16;
  if (workers_.empty()) return;
  // Long epochs come in spells, and one in a sample would count many times over.
  if (wall_ns - std::exchange(epoch_began_ns_, wall_ns) >= kBriefNs) epochs_to_time_ = kSpell;
  if (epochs_to_time_ > 0) {
    --epochs_to_time_;
    weight_ = 1;
  } else {
    weight_ = ++brief_epochs_ % kBriefEpochsForASample == 0 ? kBriefEpochsForASample : 0;
  }
}

void CriticalPath::add_work(std::span<const std::size_t> workers, std::int64_t cpu_ns) {
  if (weight_ == 0) return;
  // One with no input has still been looked at.
  double all = 0;
  for (const std::size_t worker : workers) all += static_cast<double>(++workers_[worker].inputs);
  for (const std::size_t worker : workers) {
    InEpoch& own = workers_[worker];
    own.cpu_ns +=
        static_cast<double>(cpu_ns) * static_cast<double>(std::exchange(own.inputs, 0)) / all;
  }
}

void CriticalPath::add_serial(std::int64_t cpu_ns, CoreUse& use) {
  if (weight_ == 0) return;
  double all_ns = 0;
  double slowest_ns = 0;
  for (InEpoch& worker : workers_) {
    worker.inputs = 0;
    all_ns += worker.cpu_ns;
    slowest_ns = std::max(slowest_ns, std::exchange(worker.cpu_ns, 0));
  }
  // A small ring has a worker for each node, which may be more than it has threads.
  slowest_ns = std::max(slowest_ns, all_ns / static_cast<double>(threads_));
  use.work_ns += weight_ * (cpu_ns + static_cast<std::int64_t>(all_ns));
  use.path_ns += weight_ * (cpu_ns + static_cast<std::int64_t>(slowest_ns));
}

}  // namespace chord
