#include "chord/stress.h"

#include "api/outcome.h"
#include "engine/thread_pool.h"
#include "builtin/run/setup.h"
#include "builtin/run/stress_run.h"
#include "registry/variants.h"
#include "user/files.h"
#include "user/stress.h"
#include "builtin/replay/replay.h"
#include "core/run_folder.h"
#include "builtin/replay/scenario_run.h"

namespace chord {
namespace {

absl::StatusOr<Outcome> outcome_of_hosts(const absl::StatusOr<hosts::Result>& result) {
  if (!result.ok()) return result.status();
  return outcome_of(result->fault, result->totals.steps, result->warnings);
}

absl::StatusOr<Outcome> stress_hosts(const Options& options) {
  const absl::StatusOr<hosts::StressResult> result = hosts::run_stress(options);
  if (!result.ok()) return result.status();
  Outcome outcome = outcome_of(result->fault, result->totals.steps, result->warnings);
  outcome.joins = result->totals.joins;
  outcome.failures = result->totals.failures;
  outcome.store = result->totals.store;
  return result->recording ? with_files(outcome, *result->recording, options) : outcome;
}

}  // namespace

absl::Status register_variant(std::function<std::unique_ptr<Variant>()> make) {
  return add_variant(std::move(make));
}

absl::StatusOr<Outcome> stress(const Options& options) {
  if (runs_hosts(options)) return stress_hosts(options);
  const absl::StatusOr<StressResult> result = run_stress(options);
  if (!result.ok()) return result.status();
  Outcome outcome = outcome_of(result->fault, result->counts[Count::kSteps], result->warnings);
  outcome.steps_checked = result->steps_checked;
  outcome.joins = result->churn.joins;
  outcome.failures = result->churn.failures;
  outcome.fate = result->fate;
  outcome.store = result->store.value_or(StoreTotals{});
  return result->recording ? with_files(outcome, *result->recording, options) : outcome;
}

absl::StatusOr<Outcome> replay(const std::string& recording_path, std::size_t threads) {
  if (threads < 1 || threads > kMaxThreads) {
    return absl::InvalidArgumentError("a replay takes 1 to " + std::to_string(kMaxThreads) +
                                      " threads");
  }
  absl::StatusOr<LineReader> lines = LineReader::open(file_of_run(recording_path, "recording"));
  if (!lines.ok()) return lines.status();
  if (hosts::is_for_hosts(*lines)) return outcome_of_hosts(hosts::replay_file(*lines, {}, {}));
  const absl::StatusOr<Replay> result = replay_file(*lines);
  if (!result.ok()) return result.status();
  return outcome_of(result->fault, result->steps_before + result->checker->steps(),
                    result->warnings);
}

absl::StatusOr<Outcome> play(const std::string& scenario_path) {
  absl::StatusOr<LineReader> lines = LineReader::open(file_of_run(scenario_path, "scenario.txt"));
  if (!lines.ok()) return lines.status();
  if (hosts::is_for_hosts(*lines)) return outcome_of_hosts(hosts::play_file(*lines, {}, {}));
  const absl::StatusOr<ScenarioRun> run = run_scenario_file(*lines);
  if (!run.ok()) return run.status();
  return outcome_of(run->fault, run->interpreter->checker().steps(), run->warnings);
}

}  // namespace chord
