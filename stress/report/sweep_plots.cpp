#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "report/sweep_report.h"

namespace chord {
namespace {

struct Spread {
  double low = 0;
  double middle = 0;
  double high = 0;
};

double quantile_of(const std::vector<double>& sorted, double share) {
  const double place = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  const std::size_t above = std::min(below + 1, sorted.size() - 1);
  return std::lerp(sorted[below], sorted[above], place - static_cast<double>(below));
}

// The 97.5th percentile of Student's t. Past the table, the series is within 0.3%.
double student_t(std::size_t freedom) {
  constexpr std::array kTable = {12.706, 4.303, 3.182, 2.776};
  if (freedom <= kTable.size()) return kTable[freedom - 1];
  const auto n = static_cast<double>(freedom);
  return 1.96 + 2.372 / n + 2.823 / (n * n) + 2.556 / (n * n * n);
}

// The median, between the 10th and 90th percentiles. The sample must not be empty.
Spread median_and_deciles(std::vector<double> sample) {
  std::sort(sample.begin(), sample.end());
  return {quantile_of(sample, 0.1), quantile_of(sample, 0.5), quantile_of(sample, 0.9)};
}

// The mean, within Student's 95% interval. Waiting times are positive and skewed, so the interval
// is taken on the mean's logarithm, by the delta method. One value has no interval.
Spread mean_and_interval(std::vector<double> sample) {
  const auto n = static_cast<double>(sample.size());
  const double mean = std::accumulate(sample.begin(), sample.end(), 0.0) / n;
  if (sample.size() == 1 || mean <= 0) return {mean, mean, mean};
  for (double& value : sample) value = (value - mean) * (value - mean);
  const double variance = std::accumulate(sample.begin(), sample.end(), 0.0) / (n - 1);
  const double factor = std::exp(student_t(sample.size() - 1) * std::sqrt(variance / n) / mean);
  return {mean / factor, mean, mean * factor};
}

// Null where there is no such field. Results come from files, so any may be missing or of another
// type.
const Json& field_of(const Json& object, const std::string& name) {
  static const Json absent;
  const auto field = object.find(name);
  return field == object.end() ? absent : *field;
}

std::optional<double> number_field(const Json& object, const std::string& name) {
  const Json& field = field_of(object, name);
  return field.is_number() ? std::optional(field.get<double>()) : std::nullopt;
}

using PlotAxis = SweepPlan::Parameter;

struct Measure {
  const char* title;
  const char* unit;
  std::optional<double> (*of)(const Json& result);
  bool is_waiting_time = false;
};

std::optional<double> of_convergence(const Json& result, const char* name) {
  return number_field(field_of(result, "convergence"), name);
}

std::optional<double> rounds_until_fault(const Json& result) {
  if (field_of(result, "cause").is_null()) return std::nullopt;
  return number_field(result, "churn_rounds");
}

std::optional<double> suspicion_rate(const Json& result) {
  const std::optional<double> suspicions = number_field(result, "false_suspicions");
  const double queries = number_field(result, "queries").value_or(0);
  if (!suspicions || queries <= 0) return std::nullopt;
  return 1000 * *suspicions / queries;
}

constexpr std::array<Measure, 5> kMeasures = {{
    {"Convergence time", "seconds", [](const Json& run) { return of_convergence(run, "seconds"); }},
    {"Rounds to Ideal", "rounds", [](const Json& run) { return of_convergence(run, "rounds"); }},
    {"Queries to Ideal", "queries", [](const Json& run) { return of_convergence(run, "queries"); }},
    {"Rounds until the first fault", "rounds", rounds_until_fault, true},
    {"False suspicions", "per 1,000 queries", suspicion_rate},
}};

// All that is kept of a result, since a sweep may have a million.
struct PlottedRun {
  std::uint64_t combination = 0;
  std::array<std::optional<double>, kMeasures.size()> values;
  std::string fate;
};

// Runs by their values of the plot's parameter and of the series' parameter.
using PlotCells = std::map<std::pair<std::string, std::string>, std::vector<const PlottedRun*>>;

Json point_json(std::size_t measure, const std::vector<const PlottedRun*>& runs) {
  std::vector<double> sample;
  for (const PlottedRun* run : runs) {
    if (run->values[measure]) sample.push_back(*run->values[measure]);
  }
  if (sample.empty()) return nullptr;
  const Spread spread =
      (kMeasures[measure].is_waiting_time ? mean_and_interval : median_and_deciles)(sample);
  return {{"low", spread.low},
          {"middle", spread.middle},
          {"high", spread.high},
          {"count", sample.size()},
          {"runs", runs.size()}};
}

Json plot_json(std::size_t measure, const PlotAxis& x, const PlotAxis& by, PlotCells& cells) {
  Json series = Json::array();
  for (const std::string& name : by.values) {
    Json points = Json::array();
    for (const std::string& value : x.values)
      points.push_back(point_json(measure, cells[{value, name}]));
    series.push_back({{"name", name}, {"points", points}});
  }
  return {{"title", kMeasures[measure].title},
          {"unit", kMeasures[measure].unit},
          {"waiting_time", kMeasures[measure].is_waiting_time},
          {"series", series}};
}

Json fates_json(const PlotAxis& x, const PlotAxis& by, PlotCells& cells) {
  Json bars = Json::array();
  for (const std::string& name : by.values) {
    for (const std::string& value : x.values) {
      std::map<std::string, std::uint64_t> counts;
      for (const PlottedRun* run : cells[{value, name}]) ++counts[run->fate];
      counts.erase("");
      if (!counts.empty()) bars.push_back({{"value", value}, {"series", name}, {"counts", counts}});
    }
  }
  return bars;
}

Json section_json(const SweepPlan& plan, const std::vector<PlottedRun>& runs, const PlotAxis& x,
                  const PlotAxis& by) {
  PlotCells cells;
  std::vector<std::vector<const PlottedRun*>*> cell_of_combination;
  for (std::uint64_t index = 0; index < plan.combinations(); ++index) {
    const Json values = combination_json(plan.combination(index));
    cell_of_combination.push_back(&cells[{values.value(x.name, ""), values.value(by.name, "")}]);
  }
  for (const PlottedRun& run : runs) cell_of_combination[run.combination]->push_back(&run);
  Json plots = Json::array();
  for (std::size_t measure = 0; measure < kMeasures.size(); ++measure) {
    // A chart of nothing but zeros says nothing.
    const auto shows = [&](const PlottedRun& run) { return run.values[measure].value_or(0) != 0; };
    if (std::ranges::any_of(runs, shows)) plots.push_back(plot_json(measure, x, by, cells));
  }
  return {{"parameter", x.name},
          {"values", x.values},
          {"series_by", by.name},
          {"plots", plots},
          {"fates", fates_json(x, by, cells)}};
}

}  // namespace

absl::StatusOr<Json> sweep_sections(const SweepPlan& plan, const SweepResults& results) {
  std::vector<PlottedRun> runs;
  for (std::uint64_t run = 0; run < plan.runs(); ++run) {
    if (!results.has(run)) continue;
    const absl::StatusOr<Json> result = results.read(run);
    if (!result.ok()) return result.status();
    const Json& fate = field_of(*result, "fate");
    runs.push_back({plan.combination_of(run), {}, fate.is_string() ? fate.get<std::string>() : ""});
    for (std::size_t i = 0; i < kMeasures.size(); ++i)
      runs.back().values[i] = kMeasures[i].of(*result);
  }
  std::vector<PlotAxis> varying = plan.parameters;
  std::erase_if(varying, [](const PlotAxis& axis) { return axis.values.size() < 2; });
  const std::size_t count = std::max<std::size_t>(varying.size(), 1);
  // No result has a parameter without a name, so this axis puts them all together.
  varying.resize(std::max<std::size_t>(count, 2), {"", {""}});
  Json sections = Json::array();
  for (std::size_t i = 0; i < count; ++i)
    sections.push_back(section_json(plan, runs, varying[i], varying[i == 0 ? 1 : 0]));
  return sections;
}

}  // namespace chord
