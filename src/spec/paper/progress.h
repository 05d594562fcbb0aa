// Decides when a ring that is left alone has failed to converge.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>

#include "spec/paper/network.h"

namespace chord {

inline constexpr const char* kDidNotStayIdeal =
    "the ring was Ideal with no late notification left, and did not stay so";

// Follows the error of the paper's progress proof from one fair round to the next.
class ProgressMonitor {
 public:
  // The proof lowers the error within three rounds, and then mends the tails within r.
  explicit ProgressMonitor(std::size_t r, std::uint64_t more_patience = 0)
      : patience_(r + 16 + more_patience) {}

  // Call after each round that does not end Ideal.
  bool is_stuck(const Network<Id>& network) {
    idle_rounds_ = error_fell(network) ? 0 : idle_rounds_ + 1;
    return idle_rounds_ > patience_;
  }
  void start_over() { least_not_ideal_ = least_error_ = ~std::uint64_t{0}; }
  [[nodiscard]] std::uint64_t idle_rounds() const { return idle_rounds_; }

  [[nodiscard]] std::string describe(const Network<Id>& network) const {
    return "the ring is no nearer to Ideal after " + std::to_string(idle_rounds_) +
           " fair rounds\n" + network.properties().rejection_reason(Property::kIdeal);
  }

 private:
  bool error_fell(const Network<Id>& network) {
    const auto lowers = [](std::uint64_t& least, std::uint64_t error) {
      return error < std::exchange(least, std::min(least, error));
    };
    // The error costs far more, so it is computed only when the count has not fallen.
    return lowers(least_not_ideal_, network.members_not_ideal()) ||
           lowers(least_error_, network.error().pointers);
  }

  std::uint64_t patience_;
  std::uint64_t idle_rounds_ = 0;
  std::uint64_t least_not_ideal_ = ~std::uint64_t{0};
  std::uint64_t least_error_ = ~std::uint64_t{0};
};

}  // namespace chord
