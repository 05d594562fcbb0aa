#include "api/side_by_side.h"

#include <chrono>
#include <system_error>

namespace chord {

SideBySide::~SideBySide() {
  constexpr int kStopAtOnce = 2;
  for (Job& job : under_way_) job.stop_requests = kStopAtOnce;
}

absl::StatusOr<RunResult> SideBySide::next() {
  while (width_ > 1 && under_way_.size() < width_ && may_begin()) {
    Job& job = under_way_.emplace_back();
    try {
      job.result =
          std::async(std::launch::async, &SideBySide::run, this, begun_, &job.stop_requests);
    } catch (const std::system_error&) {
      // The system has no thread to spare, so fewer run at once.
      under_way_.pop_back();
      break;
    }
    ++begun_;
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

absl::StatusOr<RunResult> SideBySide::run(std::uint64_t index,
                                          const std::atomic<int>* stop_requests) {
  absl::StatusOr<RunResult> result = run_(index, stop_requests);
  if (!result.ok() || result->verdict != Verdict::kHeld || result->was_cut_short())
    is_ending_ = true;
  return result;
}

void SideBySide::pass_on_stop_requests() {
  if (stop_requests_ == nullptr) return;
  for (Job& job : under_way_) job.stop_requests = stop_requests_->load();
}

}  // namespace chord
