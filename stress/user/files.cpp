#include "user/files.h"

#include <filesystem>

#include "common/about_flag.h"
#include "common/file_kind.h"
#include "common/output_file.h"
#include "user/scenario_file.h"
#include "user/shrinker.h"

namespace chord::hosts {
namespace {

absl::StatusOr<Result> with_trace(const Setup& setup, FileHooks& hooks,
                                  const std::function<absl::StatusOr<Result>()>& work) {
  std::optional<OutputFile> file;
  auto& observations = hooks.play.audience.observations;
  if (!hooks.trace.empty()) {
    absl::StatusOr<OutputFile> created = OutputFile::create(hooks.trace);
    if (!created.ok()) return about_flag("--trace", created.status());
    file = *std::move(created);
    observations = [&](const std::string& line) { file->write(line); };
    // After a crash nothing returns.
    if (auto& report = hooks.play.on_crash.report) {
      report = [&file, report](Result result) {
        file->flush();
        return report(std::move(result));
      };
    }
  }
  if (observations) observations(observations_header(setup.bits, setup.r));
  absl::StatusOr<Result> result = work();
  const absl::Status closed = file ? file->close() : absl::OkStatus();
  if (result.ok() && !closed.ok()) return about_flag("--trace", closed);
  return result;
}

using PlayFile = absl::StatusOr<Result>(LineReader&, const Invocation&, FileHooks);

absl::StatusOr<std::optional<Fault>> fault_in(const std::string& path, const Invocation& invocation,
                                              PlayFile& play_it) {
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return lines.status();
  const absl::StatusOr<Result> result =
      play_it(*lines, invocation, {.trace = observations_beside(path)});
  if (!result.ok()) return result.status();
  return result->fault;
}

}  // namespace

bool is_for_hosts(LineReader& lines) {
  const FileKind kind = kind_of(lines);
  return kind == FileKind::kHostsScenario || kind == FileKind::kHostsRecording;
}

absl::StatusOr<Result> play_file(LineReader& lines, const Invocation& invocation, FileHooks hooks) {
  absl::StatusOr<Scenario> scenario = hosts::read_scenario(lines);
  if (!scenario.ok()) return scenario.status();
  if (hooks.protocol) scenario->setup.protocol = *hooks.protocol;
  return with_trace(scenario->setup, hooks,
                    [&] { return play(*scenario, invocation, hooks.play); });
}

absl::StatusOr<Result> replay_file(LineReader& lines, const Invocation& invocation,
                                   FileHooks hooks) {
  const absl::StatusOr<Recording> recording = read_recording(lines);
  if (!recording.ok()) return recording.status();
  return with_trace(recording->scenario.setup, hooks,
                    [&] { return replay(*recording, invocation, hooks.play); });
}

std::string observations_beside(const std::string& path) {
  return std::filesystem::path(path).replace_extension(".jsonl");
}

absl::StatusOr<std::optional<Fault>> HostsPlayback::replay(const std::string& path) const {
  return fault_in(path, invocation_, replay_file);
}

absl::StatusOr<std::optional<Fault>> HostsPlayback::run(const std::string& path) const {
  return fault_in(path, invocation_, play_file);
}

absl::StatusOr<std::optional<ScenarioFile>> HostsPlayback::shrink(
    const std::string& recording_path, const std::string& scenario_path) const {
  absl::StatusOr<LineReader> lines = LineReader::open(recording_path);
  if (!lines.ok()) return lines.status();
  const absl::StatusOr<Recording> recording = read_recording(*lines);
  if (!recording.ok()) return recording.status();
  return write_shrunk(*recording, {invocation_}, scenario_path);
}

absl::Status save_evidence(Recording recording, const std::string& out, const Playback& playback,
                           Evidence& evidence) {
  const auto write = [&](const std::optional<Fault>& fault, const std::string& path) {
    recording.fault = fault;
    return write_recording(recording, path);
  };
  absl::Status status = chord::save_evidence(Recorded{recording.fault, recording.seed, true, write},
                                             out, playback, evidence);
  if (evidence.recording_path.empty()) return status;
  // Observations stay only beside a file that was played to the verdict.
  std::error_code ignored;
  const std::filesystem::path path = evidence.recording_path;
  if (!evidence.plays_back) std::filesystem::remove(observations_beside(path), ignored);
  if (!evidence.scenario || evidence.is_unconfirmed)
    std::filesystem::remove(observations_beside(path.parent_path() / "scenario.txt"), ignored);
  return status;
}

}  // namespace chord::hosts
