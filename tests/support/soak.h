#pragma once

#include <absl/time/time.h>

#include <optional>

#include "common/random.h"

namespace chord::test {

// How long a soak goes on. As a test it does a few runs from a fixed seed. With CHORD_SOAK=10m it
// goes on for that long, from a random seed or from CHORD_SOAK_SEED.
class SoakRuns {
 public:
  explicit SoakRuns(int runs_in_a_test);
  SoakRuns(const SoakRuns&) = delete;
  SoakRuns& operator=(const SoakRuns&) = delete;
  ~SoakRuns();

  [[nodiscard]] bool is_long() const { return end_.has_value(); }
  [[nodiscard]] bool goes_on() const;
  void count_one() { ++runs_; }

  Random random{0};

 private:
  int runs_in_a_test_;
  int runs_ = 0;
  std::optional<absl::Time> end_;
};

}  // namespace chord::test
