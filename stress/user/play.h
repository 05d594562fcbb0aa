// `chord run` and `chord replay` for a user's hosts, on the simulator.
#pragma once

#include "os/crash_handler.h"
#include "user/driver.h"
#include "user/implementation.h"
#include "user/recording.h"

namespace chord::hosts {

struct PlayHooks {
  Observers observers{};
  OnCrash<Result> on_crash{};
  // The rest are for shrinking.
  std::optional<SettleLimits> settle_limits{};
  std::optional<std::chrono::steady_clock::time_point> deadline{};
  // Gets the actions that happened, however the play ends.
  std::vector<Action>* played = nullptr;
  // Whether a fault names the steps that caused it, which costs time at every step.
  bool explains = true;
};

absl::StatusOr<Result> play(const Scenario& scenario, const Invocation& invocation,
                            const PlayHooks& hooks = {});

// Gives each host its recorded inputs. It is an error if one then does something else, or if
// what they do comes to another verdict than the run's.
absl::StatusOr<Result> replay(const Recording& recording, const Invocation& invocation,
                              const PlayHooks& hooks = {});

}  // namespace chord::hosts
