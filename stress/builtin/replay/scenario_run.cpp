#include "builtin/replay/scenario_run.h"

#include <algorithm>

#include "os/nondeterminism.h"
#include "registry/users_variant.h"
#include "registry/variants.h"

namespace chord {
namespace {

// How a further play differs from the first, if any does.
std::optional<std::string> difference_on_repeating(const Scenario& scenario, const Fault& first) {
  constexpr std::uint64_t kMostRepeats = 16;
  constexpr std::uint64_t kMostSteps = 100'000;
  for (std::uint64_t repeats = 0, steps = 0; repeats < kMostRepeats && steps < kMostSteps;
       ++repeats) {
    const std::unique_ptr<Variant> variant = *make_variant(scenario.protocol);
    Interpreter interpreter(scenario, *variant);
    for (const Instruction& instruction : scenario.instructions) {
      if (interpreter.has_fault() || !interpreter.play(instruction).ok()) break;
    }
    const std::optional<Fault> again = interpreter.fault();
    if (!again || again->step != first.step || again->message != first.message)
      return "played again, the scenario gives " + describe_outcome(again);
    steps += interpreter.checker().steps();
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<ScenarioRun> run_scenario_file(LineReader& lines, const ScenarioHooks& hooks) {
  const absl::StatusOr<Scenario> scenario = read_scenario(lines, hooks.protocol);
  if (!scenario.ok()) return scenario.status();
  const std::shared_ptr<const Variant> variant = *make_variant(scenario->protocol);
  const auto interpreter = std::make_shared<Interpreter>(*scenario, *variant, hooks.observer);
  const OnCrash<ScenarioRun> on_crash =
      is_users(*variant) ? hooks.on_crash : OnCrash<ScenarioRun>{};
  const CrashHandler handler(on_crash, [&](Fault crash) {
    ScenarioRun run{variant, interpreter, interpreter->fault()};
    crash.line = interpreter->line();
    add_crash(std::move(crash), interpreter->checker().steps(), run.fault, run.warnings);
    return run;
  });
  if (const absl::Status status = interpreter->play_all(*scenario, lines.name()); !status.ok())
    return status;
  ScenarioRun run{variant, interpreter, interpreter->fault()};
  if (!run.fault) {
    run.warnings = unseen_race(scenario->protocol, false);
    const auto is_judged = [](const Instruction& each) {
      return each.verb == Verb::kLookUp || each.verb == Verb::kPut || each.verb == Verb::kGet;
    };
    if (interpreter->checker().steps() == 0 &&
        std::ranges::none_of(scenario->instructions, is_judged))
      run.warnings.emplace_back("No node took a step, so only the start state was checked.");
  } else if (is_users(*variant)) {
    if (const auto difference = difference_on_repeating(*scenario, *run.fault))
      run.fault = nondeterminism(*run.fault, *difference);
  }
  return run;
}

}  // namespace chord
