// The work that the commands and the public functions share.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "core/subject.h"
#include "hunt/hunt.h"

namespace chord {

struct StressRequest {
  Options options;
  // Options::seed and those after it, until one does not hold. See Subject::runs_at_once.
  std::uint64_t seeds = 1;
  // Its `on_crash` gets a result whose files are saved. Only the program has one, and only then
  // may files be played in new processes of this program.
  RunHooks hooks{};
  // These two may be called by several runs at once. The first has the run's seed.
  std::function<void(std::uint64_t)> on_start{};
  // Before the fault's files are saved, which may take long.
  std::function<void(const Fault&)> on_fault{};
};

// The result of the first seed that does not hold, or of the last, with its files saved.
absl::StatusOr<RunResult> stress_and_save(StressRequest request);

// Chooses the request's subject and hunts in it. With `in_children` each run is a new process of
// this program, and otherwise a thread of this one.
absl::StatusOr<hunting::Result> run_hunt(hunting::Request request, bool in_children);

// Each path may be that of a run's folder.
absl::StatusOr<RunResult> play_scenario(const std::string& path, const PlayRequest& request);
absl::StatusOr<RunResult> replay_recording(const std::string& path, const PlayRequest& request);
absl::StatusOr<RunResult> shrink_file(const std::string& path, const ShrinkRequest& request);

// What the public functions return. It is an error if the result's files could not be written.
absl::StatusOr<Outcome> outcome_of(const absl::StatusOr<RunResult>& result);
std::string describe_fault(const Fault& fault);

}  // namespace chord
