#pragma once

#include <atomic>
#include <chrono>
#include <optional>

namespace chord {

// When shrinking must end, and give the best scenario that it has so far.
struct ShrinkLimits {
  // Any request ends it. May be null.
  const std::atomic<int>* stop_requests = nullptr;
  // Takes the place of the usual limit.
  std::optional<std::chrono::steady_clock::time_point> deadline{};

  [[nodiscard]] bool is_stopped() const { return stop_requests != nullptr && *stop_requests > 0; }
  [[nodiscard]] bool are_reached() const {
    return is_stopped() || (deadline && std::chrono::steady_clock::now() > *deadline);
  }
};

}  // namespace chord
