// `chord hunt`, as a function. It prints the whole report if the test fails:
//
//   TEST(MyChord, HasNoBug) {
//     EXPECT_EQ(chord::hunt({.protocol = "mine", .duration = 5s}).value(), chord::Verdict::kHeld);
//   }
//
// Any thread may call it. Several runs go on at once in this process, and as in stress() nothing
// watches them: an exception reaches the caller.
#pragma once

#include <absl/status/statusor.h>

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "chord/verdict.h"

namespace chord {

// Later versions add fields only at the end.
struct HuntOptions {
  std::string protocol = "correct";
  std::chrono::nanoseconds duration = std::chrono::seconds(30);
  std::uint64_t seed = 1;
  // Empty means all cores.
  std::optional<std::uint64_t> threads{};
  std::string out = "chord-out";
  // Flags of `chord stress` that every run gets: {{"--succ-list", "4"}, {"--exec", "./node"}}.
  std::map<std::string, std::string> pins{};
};

// Its steps, joins and failures are those of the runs that held.
struct HuntOutcome : Outcome {
  std::uint64_t runs = 0;
  // The one run that shows the fault; empty without one.
  std::string command{};
  std::vector<std::string> never_seen{};
  // As `chord hunt` prints it.
  std::string report{};

  bool operator==(Verdict expected) const { return verdict == expected; }
  friend std::ostream& operator<<(std::ostream& stream, const HuntOutcome& outcome) {
    return stream << outcome.report;
  }
};

// A fault is an outcome; an error is bad input, or a file that cannot be written.
absl::StatusOr<HuntOutcome> hunt(const HuntOptions& options);

}  // namespace chord
