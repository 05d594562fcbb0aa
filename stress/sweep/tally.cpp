#include "sweep/tally.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

#include "core/text.h"

namespace chord {
namespace {

constexpr std::uint64_t kAlwaysKeptPerCause = 3;
// A warning may quote a number of its own run, and then no two are alike.
constexpr std::size_t kWarningsCounted = 1000;
constexpr std::size_t kWarningsShown = 10;

Tally::Cause cause_of(const RunSummary& run) {
  return {run.end, run.property + run.damage, run.protocol};
}

// Less is better.
auto length_of(const RunSummary& run) {
  return std::tuple(run.scenario.empty(), run.recording.empty(), !run.scenario_keeps_damage,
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
  run.fate = field_or<std::string>(result, "fate", "");
  run.false_suspicions = field_or<std::uint64_t>(result, "false_suspicions", 0);
  run.warnings = field_or<std::set<std::string>>(result, "warnings", {});
  if (run.end == RunEnd::kHeld) return run;
  run.property = result.at("cause").at("property");
  if (run.fate != kHealed) run.damage = run.fate;
  run.scenario_keeps_damage = !field_or<std::string>(result, "scenario_damage", "").empty();
  run.step = field_or<std::uint64_t>(result.at("cause"), "step", 0);
  run.message = result.at("cause").at("message");
  const Json files = field_or(result, "files", Json());
  run.recording = field_or<std::string>(files, "recording", "");
  run.scenario = field_or<std::string>(files, "scenario", "");
  run.standard_error = field_or<std::string>(files, "standard_error", "");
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
  for (std::size_t i = 0; i < kFateNames.size(); ++i) {
    if (run.fate == kFateNames[i]) ++by_fate[i];
  }
  false_suspicions += run.false_suspicions;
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
  for (const std::string& warning : run.warnings) {
    const bool fits =
        runs_by_warning_.size() < kWarningsCounted || runs_by_warning_.contains(warning);
    ++(fits ? runs_by_warning_[warning] : uncounted_warnings_);
  }
  if (run.end == RunEnd::kHeld) return;
  FailureGroup& group = failures_[cause_of(run)];
  // The run's number breaks ties, so that the order of reading does not show.
  if (group.runs++ == 0 ||
      std::pair(length_of(run), run.run) < std::pair(length_of(group.best), group.best.run))
    group.best = run;
  if (!run.recording.empty()) ++group.runs_with_files;
}

std::vector<std::string> Tally::warnings() const {
  std::multimap<std::uint64_t, std::string_view, std::greater<>> commonest_first;
  for (const auto& [warning, runs] : runs_by_warning_) commonest_first.emplace(runs, warning);
  std::vector<std::string> lines;
  std::uint64_t others = uncounted_warnings_;
  for (const auto& [runs, warning] : commonest_first) {
    if (lines.size() == kWarningsShown) {
      others += runs;
    } else {
      lines.push_back(absl::StrCat("in ", grouped(runs), " of ", counted(all_.runs, "run"), ": ",
                                   std::string(warning)));
    }
  }
  if (others > 0)
    lines.push_back(counted(others, "more warning") + " in the runs' results; --csv lists them");
  return lines;
}

bool Tally::is_worth_keeping(const RunSummary& failure) const {
  const auto group = failures_.find(cause_of(failure));
  return group == failures_.end() || group->second.runs_with_files < kAlwaysKeptPerCause ||
         length_of(failure) < length_of(group->second.best);
}

}  // namespace chord
