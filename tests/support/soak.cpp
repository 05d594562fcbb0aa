#include "support/soak.h"

#include <absl/time/clock.h>

#include <cstdlib>
#include <iostream>
#include <random>
#include <stdexcept>
#include <string>

namespace chord::test {

// NOLINTBEGIN(concurrency-mt-unsafe): nothing in the tests sets the environment.
SoakRuns::SoakRuns(int runs_in_a_test) : runs_in_a_test_(runs_in_a_test) {
  if (const char* text = std::getenv("CHORD_SOAK")) {
    absl::Duration length;
    if (!absl::ParseDuration(text, &length))
      throw std::invalid_argument("CHORD_SOAK: use a time with its unit, such as 90s or 15m");
    end_ = absl::Now() + length;
  }
  std::uint64_t seed = is_long() ? std::random_device()() : 1;
  if (const char* given = std::getenv("CHORD_SOAK_SEED")) seed = std::stoull(given);
  std::cout << "CHORD_SOAK_SEED=" << seed << std::endl;
  random = Random(seed);
}
// NOLINTEND(concurrency-mt-unsafe)

SoakRuns::~SoakRuns() { std::cout << runs_ << " runs" << std::endl; }

bool SoakRuns::goes_on() const { return end_ ? absl::Now() < *end_ : runs_ < runs_in_a_test_; }

}  // namespace chord::test
