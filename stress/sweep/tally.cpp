#include "sweep/tally.h"

#include <algorithm>

namespace chord {
namespace {

constexpr std::uint64_t kAlwaysKeptPerCause = 3;

Tally::Cause cause_of(const RunSummary& run) {
  return {run.end, run.property + run.damage, run.protocol};
}

// Less is better.
auto length_of(const RunSummary& run) {
  return std::tuple(run.scenario.empty(), run.recording.empty(),
                    run.scenario.empty() ? 0 : run.scenario_commands);
}

// Null counts as absent.
template <class Value>
Value field_or(const Json& object, const char* name, Value fallback) {
  const auto field = object.find(name);
  return field == object.end() || field->is_null() ? fallback : field->template get<Value>();
}

}  // namespace

std::optional<RunSummary> RunSummary::of(const Json& result) try {
  const auto* const name = std::ranges::find(kRunEndNames, result.at("verdict").get<std::string>());
  if (name == kRunEndNames.end() || !result.at("run").is_number_unsigned()) return std::nullopt;
  RunSummary run;
  run.run = result.at("run");
  run.end = static_cast<RunEnd>(name - kRunEndNames.begin());
  run.checked = field_or(result, "checked", true);
  run.steps = field_or<std::uint64_t>(result, "steps", 0);
  if (const Json convergence = field_or(result, "convergence", Json()); !convergence.is_null())
    run.convergence_rounds = convergence.at("rounds").get<double>();
  run.protocol = field_or(result, "protocol",
                          field_or<std::string>(result.at("parameters"), "protocol", "correct"));
  if (run.end == RunEnd::kHeld) return run;
  run.property = result.at("cause").at("property");
  run.damage = field_or<std::string>(result, "scenario_damage", "");
  run.step = result.at("cause").at("step");
  run.message = result.at("cause").at("message");
  const Json files = field_or(result, "files", Json());
  run.recording = field_or<std::string>(files, "recording", "");
  run.scenario = field_or<std::string>(files, "scenario", "");
  run.scenario_commands = field_or<std::uint64_t>(result, "scenario_commands", 0);
  return run;
} catch (const Json::exception&) {
  return std::nullopt;
}

void Totals::add(const RunSummary& run) {
  ++runs;
  ++by_end[static_cast<std::size_t>(run.end)];
  if (!run.checked) ++unchecked;
  steps += run.steps;
  if (run.convergence_rounds) ++converged;
  convergence_rounds += run.convergence_rounds.value_or(0);
}

RunEnd Totals::worst() const {
  std::size_t end = by_end.size() - 1;
  while (end > 0 && by_end[end] == 0) --end;
  return static_cast<RunEnd>(end);
}

std::optional<double> Totals::mean_rounds() const {
  if (converged == 0) return std::nullopt;
  return convergence_rounds / static_cast<double>(converged);
}

void Tally::add(std::uint64_t combination, const RunSummary& run) {
  all_.add(run);
  by_combination_[combination].add(run);
  if (run.end == RunEnd::kHeld) return;
  FailureGroup& group = failures_[cause_of(run)];
  // The run's number breaks ties, so that the order of reading does not show.
  if (group.runs++ == 0 ||
      std::pair(length_of(run), run.run) < std::pair(length_of(group.best), group.best.run))
    group.best = run;
  if (!run.recording.empty()) ++group.runs_with_files;
}

bool Tally::is_worth_keeping(const RunSummary& failure) const {
  const auto group = failures_.find(cause_of(failure));
  return group == failures_.end() || group->second.runs_with_files < kAlwaysKeptPerCause ||
         length_of(failure) < length_of(group->second.best);
}

}  // namespace chord
