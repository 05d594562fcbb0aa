#include "api/runs.h"

#include <absl/strings/str_cat.h>

#include "api/subjects.h"
#include "common/output_file.h"
#include "core/evidence.h"
#include "core/run_folder.h"
#include "core/run_totals.h"
#include "core/text.h"
#include "registry/variants.h"

namespace chord {
namespace {

// The file of this name if the path is a run's folder. No output of the command may be that file.
absl::StatusOr<LineReader> open_input(
    const std::string& path, const char* name,
    std::initializer_list<std::pair<const char*, std::string>> outputs) {
  absl::StatusOr<LineReader> lines = LineReader::open(file_of_run(path, name));
  for (const auto& [flag, output] : outputs) {
    if (lines.ok() && is_same_file(lines->name(), output))
      return absl::InvalidArgumentError(absl::StrCat(flag, ": ", quote(output), " is the input"));
  }
  return lines;
}

void warn_if_own_node_was_forgotten(const Options& options, RunResult& result) {
  if (options.protocol != Options().protocol || !options.exec.empty() || node_type_names().empty())
    return;
  result.warnings.push_back("This tested the built-in node. To test your own, add --protocol " +
                            node_type_names().front() + ".");
}

}  // namespace

absl::StatusOr<RunResult> stress_and_save(StressRequest request) {
  Options& options = request.options;
  const Subject& subject = subject_for(options);
  const bool is_the_program = request.hooks.on_crash != nullptr;
  RunTotals held;
  CheckResults checks;
  const auto finish = [&](RunResult result) {
    if (result.fault && request.on_fault) request.on_fault(*result.fault);
    save_evidence(subject, options, is_the_program, request.hooks.stop_requests, result);
    add_checks(checks, result.checks);
    result.checks = checks;
    if (result.verdict == Verdict::kHeld && options.trial.empty())
      result.error.Update(require_tried(checks));
    if (request.seeds == 1) return result;
    add_seeds_held(result, held);
    absl::StrAppend(
        &result.summary, "\n",
        row("seeds", absl::StrCat(grouped(held.runs), " of ", grouped(request.seeds), " held")),
        held.tried_text(), held.not_tried_text());
    return result;
  };
  RunHooks hooks = request.hooks;
  if (is_the_program)
    hooks.on_crash = [&](RunResult result) {
      return request.hooks.on_crash(finish(std::move(result)));
    };
  for (;; ++options.seed) {
    absl::StatusOr<RunResult> result = subject.stress(options, hooks);
    if (!result.ok()) return result;
    if (is_the_program) warn_if_own_node_was_forgotten(options, *result);
    held += RunTotals::of(*result);
    if (held.runs == request.seeds || result->verdict != Verdict::kHeld || result->was_cut_short())
      return finish(*std::move(result));
    add_checks(checks, result->checks);
  }
}

absl::StatusOr<RunResult> play_scenario(const std::string& path, const PlayRequest& request) {
  absl::StatusOr<LineReader> lines = open_input(path, "scenario.txt", {{"--trace", request.trace}});
  if (!lines.ok()) return lines.status();
  return subject_for(*lines, request).play(*lines, request);
}

absl::StatusOr<RunResult> replay_recording(const std::string& path, const PlayRequest& request) {
  absl::StatusOr<LineReader> lines =
      open_input(path, "recording", {{"--trace", request.trace}, {"--history", request.history}});
  if (!lines.ok()) return lines.status();
  return subject_for(*lines, request).replay(*lines, request);
}

absl::StatusOr<RunResult> shrink_file(const std::string& path, const ShrinkRequest& request) {
  absl::StatusOr<LineReader> lines = open_input(path, "recording", {{"--output", request.output}});
  if (!lines.ok()) return lines.status();
  const std::string name = lines->name();
  absl::StatusOr<RunResult> result = subject_for(*lines, request.play).shrink(*lines, request);
  if (result.ok() && !result->fault)
    return absl::InvalidArgumentError(name + " has no fault to shrink");
  if (result.ok()) result->files.recording = name;
  return result;
}

absl::StatusOr<Outcome> outcome_of(const absl::StatusOr<RunResult>& result) {
  if (!result.ok()) return result.status();
  if (const absl::Status& error = result->error; !error.ok()) {
    return absl::Status(error.code(),
                        absl::StrCat(error.message(), "\nthe run found ",
                                     result->fault ? describe_fault(*result->fault) : "no fault"));
  }
  const auto count = [&](const char* pointer) { return result->count(pointer); };
  return Outcome{.verdict = result->verdict,
                 .fault = result->fault,
                 .steps = count("/steps_before") + count("/steps"),
                 .recording_path = result->files.recording,
                 .scenario_path = result->files.scenario.value_or(ScenarioFile()).path,
                 .steps_checked = count("/steps_checked"),
                 .joins = count("/joins"),
                 .failures = count("/failures"),
                 .fate = result->fields.value("fate", ""),
                 .warnings = result->warnings,
                 .store = {count("/store/puts"), count("/store/gets"), count("/store/unknown"),
                           count("/store/unavailable"), count("/store/stale"), count("/store/lost"),
                           count("/store/misplaced")}};
}

std::string describe_fault(const Fault& fault) {
  return absl::StrCat(fault.property, " at step ", fault.step, ": ", fault.message);
}

}  // namespace chord
