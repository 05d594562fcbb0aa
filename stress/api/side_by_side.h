// Runs the seeds of one setting several at a time, and gives their results in the seeds' order.
#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>

#include "core/subject.h"

namespace chord {

class SideBySide {
 public:
  // `index` counts the seeds from zero.
  using Run = std::function<absl::StatusOr<RunResult>(std::uint64_t index,
                                                      const std::atomic<int>* stop_requests)>;

  // With a `width` of one, each run is on the caller's thread.
  SideBySide(std::uint64_t runs, std::size_t width, const std::atomic<int>* stop_requests, Run run)
      : runs_(runs), width_(width), stop_requests_(stop_requests), run_(std::move(run)) {}
  SideBySide(const SideBySide&) = delete;
  SideBySide& operator=(const SideBySide&) = delete;
  // Stops those under way, and waits for them.
  ~SideBySide();

  // None begins after one that has not held, or was cut short. Those under way still count.
  [[nodiscard]] bool has_next() const { return !under_way_.empty() || may_begin(); }
  absl::StatusOr<RunResult> next();

  // For a run that has a fault: stops the later ones. Returns false if an earlier one has one too.
  bool end_with(std::uint64_t index);
  [[nodiscard]] bool has_fault() const { return first_with_fault_ < runs_; }

 private:
  struct Job {
    std::uint64_t index = 0;
    std::atomic<int> stop_requests{0};
    // Last, since its destructor waits for the thread.
    std::future<absl::StatusOr<RunResult>> result{};
  };

  [[nodiscard]] bool may_begin() const { return begun_ < runs_ && !is_ending_; }
  absl::StatusOr<RunResult> run(std::uint64_t index, const std::atomic<int>* stop_requests);
  absl::StatusOr<RunResult> run_job(const Job* job);
  void pass_on_stop_requests();

  std::uint64_t runs_;
  std::size_t width_;
  const std::atomic<int>* stop_requests_;
  Run run_;
  std::uint64_t begun_ = 0;
  std::atomic<bool> is_ending_{false};
  std::atomic<std::uint64_t> first_with_fault_{runs_};
  std::deque<Job> under_way_;
};

}  // namespace chord
