#pragma once

#include <atomic>
#include <chrono>
#include <optional>

#include "os/terminal.h"

namespace chord {

// When shrinking must end, and give the best scenario that it has so far.
struct ShrinkLimits {
  // Any request ends it. May be null.
  const std::atomic<int>* stop_requests = nullptr;
  // Takes the place of the usual limit.
  std::optional<std::chrono::steady_clock::time_point> deadline{};

  [[nodiscard]] bool is_stopped() const { return has_stop_request(stop_requests); }
  [[nodiscard]] bool are_reached() const {
    return is_stopped() || (deadline && std::chrono::steady_clock::now() > *deadline);
  }
};

}  // namespace chord
