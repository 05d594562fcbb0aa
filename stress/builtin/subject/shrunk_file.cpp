#include "builtin/subject/shrunk_file.h"

#include <absl/strings/str_cat.h>

#include "common/output_file.h"
#include "builtin/replay/replay.h"
#include "builtin/replay/scenario_run.h"
#include "builtin/replay/shrinker.h"

namespace chord {

absl::StatusOr<std::optional<Fault>> Playback::replay(const std::string& path) const {
  const absl::StatusOr<Replay> result = replay_file(path);
  if (!result.ok()) return result.status();
  return result->fault;
}

absl::StatusOr<std::optional<Fault>> Playback::run(const std::string& path) const {
  const absl::StatusOr<ScenarioRun> result = run_scenario_file(path);
  if (!result.ok()) return result.status();
  return result->fault;
}

absl::StatusOr<std::optional<ScenarioFile>> Playback::shrink(
    const std::string& recording_path, const std::string& scenario_path) const {
  const absl::StatusOr<RecordingFile> file = read_recording_at(recording_path);
  if (!file.ok()) return file.status();
  return write_shrunk(file->recording, limits_, scenario_path);
}

absl::StatusOr<ScenarioFile> write_shrunk(const Shrunk& shrunk, const std::string& origin,
                                          const std::string& scenario_path) {
  const std::string comment = absl::StrCat(
      shrunk.fault.property, ": ", shrunk.fault.message,
      shrunk.damage.empty() ? "" : "\nThe ring ends " + shrunk.damage + ".", "\n", origin);
  const absl::Status status = write_file(scenario_path, to_text(shrunk.scenario, comment));
  if (!status.ok()) return status;
  return ScenarioFile{scenario_path, shrunk.scenario.instructions.size(), shrunk.minimal,
                      shrunk.damage};
}

absl::StatusOr<std::optional<ScenarioFile>> write_shrunk(const Recording& recording,
                                                         const ShrinkLimits& limits,
                                                         const std::string& scenario_path) {
  const std::optional<Shrunk> shrunk = shrink(recording, limits);
  if (!shrunk) return std::nullopt;
  const char* origin = store::is_about_a_store(shrunk->fault)
                           ? "Found on a small ring, for the store and the cause of"
                           : "Shrunk from";
  return write_shrunk(*shrunk, absl::StrCat(origin, " the run with seed ", recording.seed, "."),
                      scenario_path);
}

}  // namespace chord
