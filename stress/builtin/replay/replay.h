#pragma once

#include <absl/status/statusor.h>

#include <cstddef>
#include <memory>
#include <optional>

#include "builtin/replay/recording_file.h"
#include "builtin/scenario/scenario.h"
#include "check/store_story.h"
#include "core/history_writer.h"
#include "os/crash_handler.h"
#include "spec/paper/checker.h"

namespace chord {

struct Replay {
  // Holds the last state: that of the fault, if there is one.
  std::unique_ptr<Checker<Id>> checker;
  // The fault's step is numbered as in the recorded run.
  std::optional<Fault> fault;
  // Both are copied from the Recording.
  std::uint64_t steps_before = 0;
  bool checked = true;
  std::vector<std::string> warnings{};
  // Commands that may show the fault again from the last state.
  std::vector<Instruction> ending{};
  // The lookup during churn that is the fault, if one is.
  std::optional<lookup::Result> wrong_lookup{};
  // Empty unless the fault is the store's.
  std::optional<StoreStory> store_story{};
};

// Runs the recording again and judges it afresh. It is an error, naming the line, when the code no
// longer does what was recorded or comes to another verdict. `history` may be null.
absl::StatusOr<Replay> replay(const RecordingFile& file, const OnCrash<Replay>& on_crash = {},
                              HistoryWriter* history = nullptr);

absl::StatusOr<Replay> replay_unsaved(const Recording& recording);
absl::StatusOr<Replay> replay_file(LineReader& lines, const OnCrash<Replay>& on_crash = {},
                                   const std::string& history_path = "");

}  // namespace chord
