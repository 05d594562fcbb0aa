#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace chord {

// How many cores a run kept busy, and how many it could have.
struct CoreUse {
  std::size_t available = 0;
  std::int64_t wall_ns = 0;
  // These are CPU time: of the whole process, of the run's work, and of its longest path.
  std::int64_t process_ns = 0;
  std::int64_t work_ns = 0;
  std::int64_t path_ns = 0;

  [[nodiscard]] double used() const {
    return static_cast<double>(process_ns) /
           static_cast<double>(std::max<std::int64_t>(wall_ns, 1));
  }
  [[nodiscard]] double parallelism() const {
    return path_ns == 0 ? 1 : static_cast<double>(work_ns) / static_cast<double>(path_ns);
  }

  // Of a later run.
  CoreUse& operator+=(const CoreUse& other) {
    available = other.available;
    for (const auto time :
         {&CoreUse::wall_ns, &CoreUse::process_ns, &CoreUse::work_ns, &CoreUse::path_ns})
      this->*time += other.*time;
    return *this;
  }
};

// Adds up the longest path through a run: all that is serial, and each epoch's slowest worker. To
// read a thread's clock takes microseconds, so of brief epochs it times only a sample.
class CriticalPath {
 public:
  CriticalPath(std::size_t workers, std::size_t threads)
      : threads_(threads), workers_(threads > 1 ? workers : 0) {}

  // The calling thread's CPU time, or zero in an epoch that is not timed.
  [[nodiscard]] std::int64_t thread_cpu_ns() const;

  // These two are for the thread that has the workers in this epoch. Several that take turns on one
  // thread share its time by the inputs that they have taken.
  void add_inputs(std::size_t worker, std::uint64_t inputs) {
    if (weight_ != 0) workers_[worker].inputs += inputs;
  }
  void add_work(std::span<const std::size_t> workers, std::int64_t cpu_ns);

  // While no worker runs. Ends the epoch, if there has been one.
  void add_serial(std::int64_t cpu_ns, CoreUse& use);
  // Chooses whether the next epoch and its safepoint are timed.
  void begin_epoch(std::int64_t wall_ns);

 private:
  struct alignas(128) InEpoch {
    std::uint64_t inputs = 0;
    double cpu_ns = 0;
  };

  std::size_t threads_;
  // Empty for one thread, all of whose work is on the path.
  std::vector<InEpoch> workers_;
  // How many epochs this one stands for.
  std::int64_t weight_ = workers_.empty() ? 0 : 1;
  std::int64_t epochs_to_time_ = 0;
  std::int64_t brief_epochs_ = 0;
  std::int64_t epoch_began_ns_ = 0;
};

}  // namespace chord
