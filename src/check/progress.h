// When a ring that is left alone is held not to converge.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace chord {

// Fair rounds without a fall in the error. The progress proof lowers it within three, and then
// mends the tails within r.
constexpr std::uint64_t patience_in_rounds(std::size_t r) { return r + 16; }

inline constexpr const char* kDidNotStayIdeal =
    "the ring was Ideal with no late notification left, and did not stay so";

inline std::string describe_no_progress(std::uint64_t rounds, const std::string& what_is_wrong) {
  return "the ring is no nearer to Ideal after " + std::to_string(rounds) + " fair rounds\n" +
         what_is_wrong;
}

}  // namespace chord
