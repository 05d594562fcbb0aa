#include "chord/stress.h"

#include "api/outcome.h"
#include "engine/thread_pool.h"
#include "harness/stress_run.h"
#include "harness/variants.h"
#include "replay/replay.h"
#include "replay/scenario_run.h"

namespace chord {

absl::Status register_variant(std::function<std::unique_ptr<Variant>()> make) {
  return add_variant(std::move(make));
}

absl::StatusOr<Outcome> stress(const Options& options) {
  const absl::StatusOr<StressResult> result = run_stress(options);
  if (!result.ok()) return result.status();
  Outcome outcome = outcome_of(result->fault, result->counts[Count::kSteps], result->warnings);
  outcome.steps_checked = result->steps_checked;
  outcome.joins = result->churn.joins;
  outcome.failures = result->churn.failures;
  outcome.fate = result->fate;
  return result->recording ? with_files(outcome, *result->recording, options) : outcome;
}

absl::StatusOr<Outcome> replay(const std::string& recording_path, std::size_t threads) {
  if (threads < 1 || threads > kMaxThreads) {
    return absl::InvalidArgumentError("a replay takes 1 to " + std::to_string(kMaxThreads) +
                                      " threads");
  }
  const absl::StatusOr<Replay> result = replay_file(recording_path);
  if (!result.ok()) return result.status();
  return outcome_of(result->fault, result->steps_before + result->checker->steps(),
                    result->warnings);
}

absl::StatusOr<Outcome> play(const std::string& scenario_path) {
  const absl::StatusOr<ScenarioRun> run = run_scenario_file(scenario_path);
  if (!run.ok()) return run.status();
  return outcome_of(run->fault, run->interpreter->checker().steps(), run->warnings);
}

}  // namespace chord
