#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "engine/clock.h"

namespace chord {

// One request ends the churn and gives the ring two seconds to settle; a second ends the run.
class StopRequests {
 public:
  // `count` may be null.
  explicit StopRequests(const std::atomic<int>* count) : count_(count) {}

  bool must_stop() {
    constexpr std::int64_t kGraceNs = 2'000'000'000;
    const int requests = count_ != nullptr ? count_->load() : 0;
    if (requests == 0) return false;
    if (!first_seen_ns_) first_seen_ns_ = wall_ns();
    return requests > 1 || wall_ns() - *first_seen_ns_ > kGraceNs;
  }

  // As of the last call above.
  [[nodiscard]] bool is_requested() const { return first_seen_ns_.has_value(); }

 private:
  const std::atomic<int>* count_;
  std::optional<std::int64_t> first_seen_ns_;
};

}  // namespace chord
