#include "report/sweep_plots.h"

#include <algorithm>
#include <array>
#include <map>

#include "report/result_fields.h"
#include "report/spread.h"

namespace chord {
namespace {

using PlotAxis = SweepInput::Parameter;
// Results by their values of the plot's parameter and of the series' parameter.
using PlotCells = std::map<std::pair<std::string, std::string>, std::vector<const Json*>>;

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

Json point_json(const Measure& measure, const std::vector<const Json*>& results) {
  std::vector<double> sample;
  for (const Json* result : results) {
    if (const std::optional<double> value = measure.of(*result)) sample.push_back(*value);
  }
  if (sample.empty()) return nullptr;
  const Spread spread = (measure.is_waiting_time ? mean_and_interval : median_and_deciles)(sample);
  return {{"low", spread.low},
          {"middle", spread.middle},
          {"high", spread.high},
          {"count", sample.size()},
          {"runs", results.size()}};
}

// Null where no result has the measure.
Json plot_json(const Measure& measure, const PlotAxis& x, const PlotAxis& by, PlotCells& cells) {
  Json series = Json::array();
  bool has_point = false;
  for (const std::string& name : by.values) {
    Json points = Json::array();
    for (const std::string& value : x.values) {
      points.push_back(point_json(measure, cells[{value, name}]));
      has_point = has_point || !points.back().is_null();
    }
    series.push_back({{"name", name}, {"points", points}});
  }
  if (!has_point) return nullptr;
  return {{"title", measure.title},
          {"unit", measure.unit},
          {"waiting_time", measure.is_waiting_time},
          {"series", series}};
}

Json fates_json(const PlotAxis& x, const PlotAxis& by, PlotCells& cells) {
  Json bars = Json::array();
  for (const std::string& name : by.values) {
    for (const std::string& value : x.values) {
      std::map<std::string, std::uint64_t> counts;
      for (const Json* result : cells[{value, name}]) ++counts[text_field(*result, "fate")];
      counts.erase("");
      if (!counts.empty()) bars.push_back({{"value", value}, {"series", name}, {"counts", counts}});
    }
  }
  return bars;
}

Json section_json(const SweepInput& sweep, const PlotAxis& x, const PlotAxis& by) {
  PlotCells cells;
  for (const Json& result : sweep.results) {
    const Json& parameters = field_of(result, "parameters");
    cells[{text_field(parameters, x.name), text_field(parameters, by.name)}].push_back(&result);
  }
  Json plots = Json::array();
  for (const Measure& measure : kMeasures) {
    if (Json plot = plot_json(measure, x, by, cells); !plot.is_null()) plots.push_back(plot);
  }
  return {{"parameter", x.name},
          {"values", x.values},
          {"series_by", by.name},
          {"plots", plots},
          {"fates", fates_json(x, by, cells)}};
}

}  // namespace

Json sweep_sections(const SweepInput& sweep) {
  std::vector<PlotAxis> varying = sweep.parameters;
  std::erase_if(varying, [](const PlotAxis& axis) { return axis.values.size() < 2; });
  const std::size_t count = std::max<std::size_t>(varying.size(), 1);
  // No result has a parameter without a name, so this axis puts them all together.
  varying.resize(std::max<std::size_t>(count, 2), {"", {""}});
  Json sections = Json::array();
  for (std::size_t i = 0; i < count; ++i)
    sections.push_back(section_json(sweep, varying[i], varying[i == 0 ? 1 : 0]));
  return sections;
}

}  // namespace chord
