#include "builtin/subject/subject.h"

#include <absl/strings/str_cat.h>

#include <iostream>

#include "builtin/replay/replay.h"
#include "builtin/replay/scenario_run.h"
#include "builtin/replay/shrinker.h"
#include "builtin/run/setup.h"
#include "builtin/subject/cluster.h"
#include "builtin/subject/hunt_space.h"
#include "builtin/subject/output.h"
#include "builtin/subject/recording_report.h"
#include "builtin/subject/scenario_report.h"
#include "builtin/subject/transcript.h"
#include "check/last_state.h"
#include "common/about_flag.h"
#include "common/file_kind.h"
#include "common/output_file.h"
#include "engine/thread_pool.h"
#include "registry/variants.h"

namespace chord {
namespace {

RunResult run_result(const ScenarioRun& run) {
  LastState last = last_state_of(run.interpreter->checker(), run.fault);
  last.warnings = run.warnings;
  return result_of(last);
}

RunResult run_result(const Replay& replay) {
  LastState last = last_state_of(*replay.checker, replay.fault);
  last.checked = replay.checked;
  last.warnings = replay.warnings;
  RunResult result = result_of(last);
  result.fields.update(Json{{"checked", replay.checked}, {"steps_before", replay.steps_before}});
  return result;
}

template <class Own>
OnCrash<Own> on_crash_of(const PlayRequest& request) {
  if (!request.on_crash) return {};
  return {request.watchdog,
          [&request](const Own& own) { return request.on_crash(run_result(own)); }};
}

// `origin` is a sentence for the file's comment.
absl::StatusOr<RunResult> write_shrunk(const Fault& fault, const std::optional<Shrunk>& shrunk,
                                       const std::string& origin, const std::string& path) {
  RunResult result = result_with(fault);
  if (!shrunk) return result;
  const std::string comment = absl::StrCat(
      shrunk->fault.property, ": ", shrunk->fault.message,
      shrunk->damage.empty() ? "" : "\nThe ring ends " + shrunk->damage + ".", "\n", origin);
  if (absl::Status status = write_file(path, to_text(shrunk->scenario, comment)); !status.ok())
    return status;
  result.files.scenario = {path, shrunk->scenario.instructions.size(), shrunk->minimal,
                           shrunk->damage};
  return result;
}

absl::StatusOr<RunResult> shrink_recording(const Recording& recording, const ShrinkRequest& request,
                                           const ShrinkLimits& limits) {
  if (!recording.fault) return RunResult();
  // A crash that is the fault is shrunk in forked processes, and this one must keep to one thread.
  std::function<int(Fault)> give_up;
  if (request.may_fork && can_crash(recording.protocol) && !is_crash_or_hang(*recording.fault)) {
    give_up = [](const Fault& crash) {
      std::cerr << "chord: in a shorter run, " << crash.message << '\n';
      return 2;
    };
  }
  const CrashHandler handler(request.play.watchdog, give_up);
  const char* origin = store::is_about_a_store(*recording.fault)
                           ? "Found on a small ring, for the store and the cause of"
                           : "Shrunk from";
  return write_shrunk(*recording.fault, shrink(recording, limits),
                      absl::StrCat(origin, " the run with seed ", recording.seed, "."),
                      request.output);
}

// The variant's own spelling of the name that the request gives, if it gives one.
absl::StatusOr<std::optional<std::string>> variant_in(const PlayRequest& request) {
  if (!request.protocol) return std::nullopt;
  const auto variant = make_variant(*request.protocol);
  if (!variant.ok()) return about_flag("--protocol", variant.status());
  return (*variant)->name();
}

class BuiltInNode final : public Subject {
  [[nodiscard]] absl::Status validate(const Options& options) const override {
    return chord::validate(options);
  }

  [[nodiscard]] absl::StatusOr<RunResult> stress(const Options& options,
                                                 const RunHooks& hooks) const override {
    return run_as(options, hooks, run_stress, stress_result);
  }

  [[nodiscard]] std::size_t runs_at_once(const Options& options) const override {
    return rings_at_once(options, static_cast<std::size_t>(available_cores()));
  }

  [[nodiscard]] HuntSpace hunt_space(const Flags& pins) const override {
    return built_in_hunt_space(pins);
  }

  [[nodiscard]] absl::StatusOr<RunResult> play(LineReader& scenario,
                                               const PlayRequest& request) const override {
    const auto protocol = variant_in(request);
    if (!protocol.ok()) return protocol.status();
    std::optional<Transcript> transcript;
    ScenarioObserver* observer =
        request.transcript != nullptr ? &transcript.emplace(*request.transcript) : nullptr;
    const absl::StatusOr<ScenarioRun> run =
        run_scenario_file(scenario, {*protocol, observer, on_crash_of<ScenarioRun>(request)});
    if (!run.ok()) return run.status();
    return run_result(*run);
  }

  [[nodiscard]] absl::StatusOr<RunResult> replay(LineReader& recording,
                                                 const PlayRequest& request) const override {
    const absl::StatusOr<Replay> run =
        replay_file(recording, on_crash_of<Replay>(request), request.history);
    if (!run.ok()) return run.status();
    return run_result(*run);
  }

  [[nodiscard]] absl::StatusOr<RunResult> shrink(LineReader& file,
                                                 const ShrinkRequest& request) const override {
    const ShrinkLimits limits{request.play.stop_requests, request.deadline};
    if (kind_of(file) != FileKind::kScenario) {
      const absl::StatusOr<RecordingFile> read = read_recording(file);
      if (!read.ok()) return read.status();
      return shrink_recording(read->recording, request, limits);
    }
    const absl::StatusOr<Scenario> scenario = read_scenario(file);
    if (!scenario.ok()) return scenario.status();
    const std::optional<Shrunk> shrunk = chord::shrink(*scenario, limits);
    if (!shrunk) return RunResult();
    return write_shrunk(shrunk->fault, shrunk, "Shrunk from a longer scenario.", request.output);
  }

  [[nodiscard]] absl::StatusOr<RunResult> stored_result(LineReader& recording) const override {
    const absl::StatusOr<RecordingFile> file = read_recording(recording);
    if (!file.ok()) return file.status();
    RunResult result = result_with(file->recording.fault);
    result.fields = {{"protocol", file->recording.protocol}, {"seed", file->recording.seed}};
    return result;
  }

  [[nodiscard]] absl::StatusOr<Json> report(LineReader& file,
                                            const PlayRequest& request) const override {
    const auto protocol = variant_in(request);
    if (!protocol.ok()) return protocol.status();
    if (kind_of(file) == FileKind::kRecording) return recording_report(std::move(file), *protocol);
    const absl::StatusOr<Scenario> scenario = read_scenario(file, *protocol);
    if (!scenario.ok()) return scenario.status();
    return scenario_report(*scenario, file.name());
  }

  [[nodiscard]] absl::StatusOr<std::unique_ptr<Cluster::Parts>> start_cluster(
      const Options& options) const override {
    return start_built_in_cluster(options);
  }
};

}  // namespace

const Subject& built_in_node() {
  static const BuiltInNode subject;
  return subject;
}

}  // namespace chord
