#include "chord/stress.h"

#include "api/outcome.h"
#include "harness/stress_run.h"
#include "harness/variants.h"
#include "replay/replay.h"
#include "runtime/thread_pool.h"
#include "scenario/player.h"

namespace chord {

absl::Status register_variant(std::function<std::unique_ptr<Variant>()> make) {
  return add_variant(std::move(make));
}

absl::StatusOr<Outcome> stress(const Options& options) {
  const absl::StatusOr<StressResult> result = run_stress(options);
  if (!result.ok()) return result.status();
  Outcome outcome = outcome_of(result->fault, result->counts[Count::kSteps]);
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
  const absl::StatusOr<Replay> result = replay_file(recording_path, threads);
  if (!result.ok()) return result.status();
  return outcome_of(result->fault, result->steps_before + result->judge->steps());
}

absl::StatusOr<Outcome> play(const std::string& scenario_path) {
  absl::StatusOr<LineReader> lines = LineReader::open(scenario_path);
  if (!lines.ok()) return lines.status();
  const absl::StatusOr<Scenario> scenario = read_scenario(*lines);
  if (!scenario.ok()) return scenario.status();
  const std::unique_ptr<Variant> variant = *make_variant(scenario->protocol);
  Player player(*scenario, *variant);
  if (const absl::Status status = player.play_all(*scenario, scenario_path); !status.ok())
    return status;
  return outcome_of(player.fault(), player.judge().steps());
}

}  // namespace chord
