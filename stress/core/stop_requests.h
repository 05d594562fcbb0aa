#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "engine/clock.h"

namespace chord {

// One request ends the churn and gives the ring two seconds to settle; a second ends the run. A
// deadline only ends the churn, so the ring gets as long as it needs and the run is still judged.
class StopRequests {
 public:
  // `count` may be null. The deadline is a time of wall_ns().
  StopRequests(const std::atomic<int>* count, std::optional<std::int64_t> deadline_ns)
      : count_(count), deadline_ns_(deadline_ns) {}

  bool must_stop() {
    constexpr std::int64_t kGraceNs = 2'000'000'000;
    const int requests = count_ != nullptr ? count_->load() : 0;
    is_overdue_ = deadline_ns_ && wall_ns() >= *deadline_ns_;
    if (requests == 0) return false;
    if (!first_seen_ns_) first_seen_ns_ = wall_ns();
    return requests > 1 || wall_ns() - *first_seen_ns_ > kGraceNs;
  }

  // Whether the churn should end, as of the last call above.
  [[nodiscard]] bool is_requested() const { return is_overdue_ || first_seen_ns_.has_value(); }
  // Whether the ring has only its two seconds left.
  [[nodiscard]] bool is_in_grace() const { return first_seen_ns_.has_value(); }

 private:
  const std::atomic<int>* count_;
  std::optional<std::int64_t> deadline_ns_;
  bool is_overdue_ = false;
  std::optional<std::int64_t> first_seen_ns_;
};

}  // namespace chord
