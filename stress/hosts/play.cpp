#include "hosts/play.h"

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_cat.h>

#include "harness/sanitizer_hooks.h"
#include "hosts/simulated_network.h"
#include "hosts/trial.h"
#include "protocols/ring/spec/standard.h"
#include "replay/replay.h"

namespace chord::hosts {
namespace {

void stop_if_asked(const Invocation& invocation, const PlayHooks& hooks) {
  if ((invocation.stop_requests != nullptr && *invocation.stop_requests > 0) ||
      (hooks.deadline && std::chrono::steady_clock::now() > *hooks.deadline))
    throw Stop{};
}

// Does `work`, and has `finish` make a result of whatever ends it.
absl::StatusOr<Result> watch_over(Network& network, const Implementation& implementation,
                                  const PlayHooks& hooks, const std::function<void()>& work,
                                  const std::function<Result(std::optional<Fault>)>& finish) {
  std::optional<Result> result;
  const CrashHandler handler(hooks.on_crash, [&](Fault crash) {
    return result && result->fault ? *result : finish(std::move(crash));
  });
  try {
    work();
    result = finish(std::nullopt);
  } catch (Stop& stop) {
    if (!stop.error.ok()) return stop.error;
    result = finish(std::move(stop.fault));
    result->is_unfinished = !result->fault;
  }
  network.clear_hosts();
  std::ranges::move(implementation.warnings(), std::back_inserter(result->warnings));
  return *std::move(result);
}

Stop divergence(std::size_t event, const std::string& reason) {
  return {.error = absl::InvalidArgumentError(absl::StrCat(kDivergence, event + 1, ": ", reason))};
}

void replay_events(const Recording& recording, SimulatedNetwork& network, Roster& roster,
                   const std::function<void()>& between_events) {
  const int race_reports_before = race_reports();
  network.keys = recording.keys;
  const auto before_each = [&](const Event& event) {
    between_events();
    const bool starts = event.type == InputType::kCommand && event.detail == hosted::Hosted::kStart;
    if (!starts && event.type != InputType::kFail) return;
    roster.take(network.take_logs());
    starts ? roster.start(event.slot) : roster.fail(event.slot);
  };
  const std::optional<Divergence> differs = network.replay(recording.events, before_each);
  // A race can change what a node does.
  if (race_reports() > race_reports_before)
    throw Stop{Fault{Verdict::kViolated, kDataRace, 0, kRaceMessage}};
  if (differs) {
    const Slot slot = recording.events[differs->event].slot;
    throw divergence(
        differs->event,
        absl::StrCat("on host ", recording.scenario.setup.hosts[slot].name, ", ", differs->reason));
  }
  roster.take(network.take_logs());
  if (!recording.fault || recording.fault->property == kDataRace) return;
  if (is_crash_or_hang(*recording.fault))
    throw divergence(recording.events.size() - 1, "every host now answers");
  if (recording.fault->property == kConvergence) roster.observe("settled");
  throw Stop{recording.fault};
}

}  // namespace

absl::StatusOr<Result> play(const Scenario& scenario, const Invocation& invocation,
                            const PlayHooks& hooks) {
  const Setup& setup = scenario.setup;
  const auto implementation = implementation_of(setup, invocation);
  if (!implementation.ok()) return implementation.status();
  SimulatedNetwork network(setup, **implementation, invocation.steps);
  Trial trial(setup, network, hooks.audience, hooks.patience.value_or(Patience::usual(setup.bits)),
              [&] { stop_if_asked(invocation, hooks); });
  const absl::Cleanup tell_played = [&] {
    if (hooks.played != nullptr) *hooks.played = trial.played();
  };
  std::vector<std::string> left_out;
  const auto work = [&] {
    constexpr std::size_t kMostTold = 10;
    for (const Action& action : scenario.actions) {
      const char* objection = trial.play(action);
      if (objection != nullptr && left_out.size() < kMostTold)
        left_out.push_back(absl::StrCat("Line ", action.line, " was left out: ", objection, "."));
    }
  };
  return watch_over(network, **implementation, hooks, work, [&](std::optional<Fault> fault) {
    Result result = trial.finish(std::move(fault));
    std::ranges::copy(left_out, std::back_inserter(result.warnings));
    if (!result.fault && !trial.is_settled())
      result.warnings.emplace_back("The last state was not checked. End the scenario with settle.");
    return result;
  });
}

absl::StatusOr<Result> replay(const Recording& recording, const Invocation& invocation,
                              const PlayHooks& hooks) {
  const Setup& setup = recording.scenario.setup;
  const auto implementation = implementation_of(setup, invocation);
  if (!implementation.ok()) return implementation.status();
  SimulatedNetwork network(setup, **implementation, invocation.steps);
  Roster roster(setup, hooks.audience);
  const auto work = [&] {
    replay_events(recording, network, roster, [&] { stop_if_asked(invocation, hooks); });
  };
  return watch_over(network, **implementation, hooks, work, [&](std::optional<Fault> fault) {
    Result result = roster.finish(network.take_logs(), std::move(fault));
    if (!result.fault && recording.fault && recording.fault->property == kDataRace) {
      result.warnings.emplace_back(
          "The recorded fault is a data race. It shows only in a build with ThreadSanitizer, and "
          "only while the code still has it.");
    }
    return result;
  });
}

}  // namespace chord::hosts
