#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <memory>
#include <optional>

#include "check/judge.h"
#include "process/crash_handler.h"
#include "replay/recording_file.h"

namespace chord {

struct Replay {
  // Holds the last state: that of the fault, if there is one.
  std::unique_ptr<Judge<Id>> judge;
  // With its step numbered as in the run.
  std::optional<Fault> fault;
  // As in the Recording.
  std::uint64_t steps_before = 0;
  bool checked = true;
  std::vector<std::string> warnings{};
};

// Runs the recording again and judges it afresh. It is an error, naming the line, when the code no
// longer does what was recorded or comes to another verdict.
absl::StatusOr<Replay> replay(const RecordingFile& file, std::size_t threads,
                              const OnCrash<Replay>& on_crash = {});

absl::StatusOr<Replay> replay_unsaved(const Recording& recording, std::size_t threads = 1);
absl::StatusOr<Replay> replay_file(const std::string& path, std::size_t threads,
                                   const OnCrash<Replay>& on_crash = {});
// The path may be that of a run's folder.
absl::StatusOr<RecordingFile> read_recording_at(const std::string& path);

// Whether the error says that a node did something else with the same inputs.
bool is_divergence(const absl::Status& error);

}  // namespace chord
