#include "api/side_by_side.h"

#include <chrono>
#include <system_error>

namespace chord {
namespace {

// As two requests; see StopRequests.
constexpr int kStopAtOnce = 2;

}  // namespace

SideBySide::~SideBySide() {
  for (Job& job : under_way_) job.stop_requests = kStopAtOnce;
}

absl::StatusOr<RunResult> SideBySide::next() {
  for (; width_ > 1 && under_way_.size() < width_ && may_begin(); ++begun_) {
    Job& job = under_way_.emplace_back();
    job.index = begun_;
    try {
      job.result = std::async(std::launch::async, &SideBySide::run_job, this, &job);
    } catch (const std::system_error&) {
      // The system has no thread to spare, so fewer run at once.
      under_way_.pop_back();
      break;
    }
  }
  if (under_way_.empty()) return run(begun_++, stop_requests_);
  std::future<absl::StatusOr<RunResult>>& oldest = under_way_.front().result;
  do {
    pass_on_stop_requests();
  } while (oldest.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready);
  std::future<absl::StatusOr<RunResult>> result = std::move(oldest);
  under_way_.pop_front();
  return result.get();
}

bool SideBySide::end_with(std::uint64_t index) {
  is_ending_ = true;
  for (std::uint64_t first = first_with_fault_; index < first;) {
    if (first_with_fault_.compare_exchange_weak(first, index)) return true;
  }
  return false;
}

absl::StatusOr<RunResult> SideBySide::run(std::uint64_t index,
                                          const std::atomic<int>* stop_requests) {
  absl::StatusOr<RunResult> result = run_(index, stop_requests);
  if (!result.ok() || result->verdict != Verdict::kHeld || result->was_cut_short())
    is_ending_ = true;
  return result;
}

// An exception would take away the fault of a later run.
absl::StatusOr<RunResult> SideBySide::run_job(const Job* job) {
  try {
    return run(job->index, &job->stop_requests);
  } catch (const std::bad_alloc&) {
    is_ending_ = true;
    return absl::ResourceExhaustedError("out of memory; with --threads the seeds run in turn");
  }
}

void SideBySide::pass_on_stop_requests() {
  const int requests = stop_requests_ != nullptr ? stop_requests_->load() : 0;
  for (Job& job : under_way_)
    job.stop_requests = job.index > first_with_fault_ ? kStopAtOnce : requests;
}

}  // namespace chord
