// `chord hunt`, as a function. It prints the whole report if the test fails:
//
//   TEST(MyChord, HasNoBug) {
//     EXPECT_EQ(chord::hunt({.protocol = "mine", .duration = 5s}).value(), chord::Verdict::kHeld);
//   }
//
// Any thread may call hunt(). Several runs go on at once in this process, and nothing catches a
// crash or a hang of your code: an exception reaches the caller.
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

// What hunt() tests, and for how long. Later versions add fields only at the end.
struct HuntOptions {
  // The name of the variant or registered Node to test, as in Options::protocol.
  // Default: "correct", the paper's protocol.
  std::string protocol = "correct";
  // How long to search, in real time. The hunt ends sooner if it finds a fault. Raise it to find
  // rarer bugs.
  // Default: 30 seconds.
  std::chrono::nanoseconds duration = std::chrono::seconds(30);
  // Seeds the choice of runs. Change it to try different ones.
  // Default: 1.
  std::uint64_t seed = 1;
  // How many cores the runs share, from 1 to 256. Lower it when other tests run at the same time.
  // Default: empty, which means all cores.
  std::optional<std::uint64_t> threads{};
  // The folder in which a failing run leaves its files.
  // Default: "chord-out".
  std::string out = "chord-out";
  // Flags of `chord stress` that every run gets: {{"--succ-list", "4"}, {"--exec", "./node"}}. Pin
  // a flag when your Chord supports only one value of it.
  // Default: none.
  std::map<std::string, std::string> pins{};
};

// The result of hunt(). Its `steps`, `joins` and `failures` are totals over the runs that held.
struct HuntOutcome : Outcome {
  // How many runs the hunt made.
  std::uint64_t runs = 0;
  // The command line of the run that shows the fault; empty if there is no fault.
  std::string command{};
  // The rare situations, such as a failure in mid-step, that no run reached. A verdict of kHeld
  // says nothing about them.
  std::vector<std::string> never_seen{};
  // The summary that `chord hunt` prints.
  std::string report{};

  // Lets a test compare the outcome with a Verdict.
  bool operator==(Verdict expected) const { return verdict == expected; }
  // Writes `report`, so that a failed comparison shows it.
  friend std::ostream& operator<<(std::ostream& stream, const HuntOutcome& outcome) {
    return stream << outcome.report;
  }
};

// Tries many settings until one shows a fault or the time is up. A fault is returned as an outcome;
// an error status means bad input, or a file that cannot be written.
absl::StatusOr<HuntOutcome> hunt(const HuntOptions& options);

}  // namespace chord
