#include "chord/stress.h"

#include "api/runs.h"
#include "engine/thread_pool.h"
#include "registry/variants.h"

namespace chord {

absl::Status register_variant(std::function<std::unique_ptr<Variant>()> make) {
  return add_variant(std::move(make));
}

absl::StatusOr<Outcome> stress(const Options& options) {
  return outcome_of(stress_and_save({options}));
}

absl::StatusOr<Outcome> replay(const std::string& recording_path, std::size_t threads) {
  if (threads < 1 || threads > kMaxThreads)
    return absl::InvalidArgumentError("a replay takes 1 to " + std::to_string(kMaxThreads) +
                                      " threads");
  return outcome_of(replay_recording(recording_path, {}));
}

absl::StatusOr<Outcome> play(const std::string& scenario_path) {
  return outcome_of(play_scenario(scenario_path, {}));
}

}  // namespace chord
