#include "user/subject.h"

#include <filesystem>

#include "common/about_flag.h"
#include "common/file_kind.h"
#include "common/output_file.h"
#include "core/file_player.h"
#include "core/text.h"
#include "registry/variants.h"
#include "report/log_report.h"
#include "user/cluster.h"
#include "user/hunt_space.h"
#include "user/output.h"
#include "user/play.h"
#include "user/scenario_file.h"
#include "user/shrinker.h"

namespace chord {
namespace hosts {
namespace {

Invocation invocation_of(const PlayRequest& request) {
  return {request.exec, request.watchdog, request.stop_requests, request.steps};
}

using Observe = std::function<void(const std::string&)>;

// Plays a file of either kind. `observe` gets the lines of the observations, and may be empty.
absl::StatusOr<Result> play_observed(LineReader& lines, FileKind kind, const PlayRequest& request,
                                     const Observe& observe) {
  PlayHooks hooks{{request.transcript, observe}};
  // A program cannot harm this process.
  if (request.on_crash && request.exec.empty()) {
    hooks.on_crash = {request.watchdog, [&](const Result& result) {
                        return request.on_crash(played_result(result));
                      }};
  }
  const auto begin = [&](const Setup& setup) {
    if (observe) observe(observations_header(setup.bits, setup.r));
  };
  if (kind == FileKind::kHostsRecording) {
    const absl::StatusOr<Recording> recording = read_recording(lines);
    if (!recording.ok()) return recording.status();
    begin(recording->scenario.setup);
    return replay(*recording, invocation_of(request), hooks);
  }
  absl::StatusOr<Scenario> scenario = read_scenario(lines);
  if (!scenario.ok()) return scenario.status();
  if (request.protocol) scenario->setup.protocol = *request.protocol;
  const absl::StatusOr<Checks> required = Checks::parse(request.require);
  if (!required.ok()) return about_flag("--require", required.status());
  scenario->setup.checks |= *required;
  begin(scenario->setup);
  return play(*scenario, invocation_of(request), hooks);
}

absl::StatusOr<RunResult> play_file(LineReader& lines, FileKind kind, PlayRequest request) {
  if (!request.history.empty())
    return absl::InvalidArgumentError("--history: for your own node or program, give it to stress");
  // It is made with the first line, so that a file that is refused leaves an old trace whole.
  std::optional<absl::StatusOr<OutputFile>> trace;
  const Observe observe = [&](const std::string& line) {
    if (!trace) trace = OutputFile::create(request.trace);
    if (trace->ok()) (*trace)->write(line);
  };
  // Half a trace would pass for that of a run with no fault.
  const auto close_trace = [&](RunResult& result) {
    absl::Status status = !trace        ? absl::OkStatus()
                          : trace->ok() ? (*trace)->close()
                                        : trace->status();
    status = about_flag("--trace", status);
    if (status.ok()) return status;
    if (std::error_code ignored;
        trace->ok() && std::filesystem::is_regular_file(request.trace, ignored))
      std::filesystem::remove(request.trace, ignored);
    result.warnings.push_back(absl::StrCat(status.message(), "."));
    return status;
  };
  // After a crash nothing returns.
  if (const auto on_crash = request.on_crash) {
    request.on_crash = [&close_trace, on_crash](RunResult result) {
      close_trace(result).IgnoreError();
      return on_crash(std::move(result));
    };
  }
  const absl::StatusOr<Result> played =
      play_observed(lines, kind, request, request.trace.empty() ? nullptr : observe);
  if (!played.ok()) return played.status();
  RunResult result = played_result(*played);
  if (absl::Status status = close_trace(result); !status.ok() && !result.fault) return status;
  return result;
}

absl::StatusOr<Json> page_of(LineReader observations, const PlayRequest& request) {
  return observations_report(RecordStream(std::move(observations)),
                             {.settled_at_end = request.is_settled_at_end});
}

// The page of the observations that the file's run left, if that is the best to be had: no code was
// named, and the file is unchanged or its code is not at hand.
std::optional<absl::StatusOr<Json>> stored_report(const std::string& path,
                                                  const PlayRequest& request) {
  const std::string stored = observations_beside(path);
  std::error_code missing;
  const auto stored_at = std::filesystem::last_write_time(stored, missing);
  if (missing || !request.exec.empty() || request.protocol) return std::nullopt;
  const bool is_fresh = stored_at >= std::filesystem::last_write_time(path, missing);
  if (!is_fresh && !node_type_names().empty()) return std::nullopt;
  absl::StatusOr<LineReader> lines = LineReader::open(stored);
  if (!lines.ok()) return lines.status();
  absl::StatusOr<Json> data = page_of(*std::move(lines), request);
  if (data.ok() && !is_fresh) {
    (*data)["warnings"].push_back(path + " is newer than " + stored +
                                  ", which the page shows; to play it, add --exec COMMAND or use "
                                  "the program that has its node");
  }
  return data;
}

class UsersChord final : public Subject {
  [[nodiscard]] absl::Status validate(const Options& options) const override {
    return hosts::validate(options);
  }

  [[nodiscard]] absl::StatusOr<RunResult> stress(const Options& options,
                                                 const RunHooks& hooks) const override {
    return run_as(options, hooks, run_stress, stress_result);
  }

  [[nodiscard]] HuntSpace hunt_space(const Flags& pins) const override {
    return hunt_space_for(pins);
  }

  [[nodiscard]] absl::StatusOr<RunResult> play(LineReader& scenario,
                                               const PlayRequest& request) const override {
    return play_file(scenario, FileKind::kHostsScenario, request);
  }

  [[nodiscard]] absl::StatusOr<RunResult> replay(LineReader& recording,
                                                 const PlayRequest& request) const override {
    return play_file(recording, FileKind::kHostsRecording, request);
  }

  [[nodiscard]] absl::StatusOr<RunResult> shrink(
      LineReader& file, const chord::ShrinkRequest& request) const override {
    const ShrinkSettings settings{invocation_of(request.play), request.deadline, request.may_fork};
    std::optional<Fault> fault;
    absl::StatusOr<std::optional<ScenarioFile>> shrunk = std::nullopt;
    if (kind_of(file) == FileKind::kHostsScenario) {
      const absl::StatusOr<Scenario> scenario = read_scenario(file);
      if (!scenario.ok()) return scenario.status();
      shrunk = write_shrunk(*scenario, settings, request.output, fault);
    } else {
      const absl::StatusOr<Recording> recording = read_recording(file);
      if (!recording.ok()) return recording.status();
      if ((fault = recording->fault)) shrunk = write_shrunk(*recording, settings, request.output);
    }
    if (!shrunk.ok()) return shrunk.status();
    RunResult result = result_with(fault);
    result.files.scenario = *shrunk;
    return result;
  }

  [[nodiscard]] absl::StatusOr<RunResult> stored_result(LineReader& lines) const override {
    const absl::StatusOr<Recording> recording = read_recording(lines);
    if (!recording.ok()) return recording.status();
    RunResult result = result_with(recording->fault);
    const std::string& node = recording->scenario.setup.protocol;
    result.fields = {{"protocol", node.empty() ? "exec" : node}, {"seed", recording->seed}};
    const Checks& checks = recording->scenario.setup.checks;
    for (const auto& [check, name, hazard] : any::kChecks) {
      result.checks.push_back(
          {.name = name,
           .hazard = hazard,
           .is_required = check == Check::kBasic,
           .has_failed = result.verdict == Verdict::kViolated && checks == Checks(check)});
    }
    return result;
  }

  [[nodiscard]] absl::StatusOr<Json> report(LineReader& file,
                                            const PlayRequest& request) const override {
    if (auto stored = stored_report(file.name(), request)) return *std::move(stored);
    std::string text;
    const absl::StatusOr<Result> result =
        play_observed(file, kind_of(file), request, [&](const std::string& line) { text += line; });
    if (!result.ok()) return result.status();
    if (result->is_unfinished && request.stop_requests != nullptr && *request.stop_requests > 0)
      return absl::CancelledError("interrupted, so there is no page");
    absl::StatusOr<Json> data =
        page_of(LineReader::of_bytes(file.name(), std::move(text)), request);
    if (data.ok() && result->is_unfinished)
      (*data)["warnings"].push_back(
          "the recorded run was interrupted, so its last state was not judged");
    if (data.ok() && result->left_out > 0) {
      (*data)["warnings"].push_back("the scenario was played without " +
                                    counted(result->left_out, "command") + "; 'run' says why");
    }
    return data;
  }

  [[nodiscard]] absl::StatusOr<std::unique_ptr<Cluster::Parts>> start_cluster(
      const Options& options) const override {
    return hosts::start_cluster(options);
  }
};

}  // namespace
}  // namespace hosts

const Subject& users_chord() {
  static const hosts::UsersChord subject;
  return subject;
}

}  // namespace chord
