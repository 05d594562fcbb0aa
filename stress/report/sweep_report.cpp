#include "report/sweep_report.h"

#include <algorithm>
#include <filesystem>
#include <limits>
#include <map>

#include "common/line_reader.h"
#include "report/result_fields.h"
#include "report/sweep_plots.h"

namespace chord {
namespace {

// A crash, or a verdict that this program does not know, is the worst.
std::ptrdiff_t badness_of(const Json& result) {
  constexpr std::array<std::string_view, 4> kOrder = {"held", "interrupted", "assumption-broken",
                                                      "violated"};
  return std::ranges::find(kOrder, text_field(result, "verdict")) - kOrder.begin();
}

double scenario_length(const Json* result) {
  constexpr double kUnknown = std::numeric_limits<double>::max();
  if (text_field(field_of(*result, "files"), "scenario").empty())
    return std::numeric_limits<double>::infinity();
  return number_field(*result, "scenario_commands").value_or(kUnknown);
}

// A page gets passed around, so a result must not be able to pull in a file from elsewhere.
std::string scenario_excerpt(const std::string& folder, const std::string& path) {
  constexpr std::size_t kLongest = 8000;
  std::error_code ignored;
  if (!lies_inside(folder, path) || !std::filesystem::is_regular_file(path, ignored)) return "";
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return "";
  std::string text;
  while (const auto line = lines->next()) {
    text.append(*line).push_back('\n');
    if (text.size() > kLongest) return text.substr(0, kLongest) + "...";
  }
  return text;
}

std::string cause_name(const Json& result) {
  const std::string damage = text_field(result, "scenario_damage");
  return text_field(field_of(result, "cause"), "property") +
         (damage.empty() ? "" : ", leaving the ring " + damage);
}

Json failure_json(const std::string& folder, const std::vector<const Json*>& results) {
  const Json& shortest = **std::ranges::min_element(results, {}, scenario_length);
  const Json& cause = field_of(shortest, "cause");
  std::string path = text_field(field_of(shortest, "files"), "scenario");
  if (!path.empty()) path = std::filesystem::path(folder) / path;
  return {{"verdict", text_field(shortest, "verdict")},
          {"property", cause_name(shortest)},
          {"count", results.size()},
          {"message", text_field(cause, "message")},
          {"seed", text_field(shortest, "seed")},
          {"parameters", field_of(shortest, "parameters")},
          {"path", path},
          {"scenario", scenario_excerpt(folder, path)}};
}

Json failures_json(const std::string& folder, const SweepInput& sweep) {
  std::map<std::pair<std::ptrdiff_t, std::string>, std::vector<const Json*>> worst_first;
  for (const Json& result : sweep.results) {
    if (badness_of(result) == 0) continue;
    worst_first[{-badness_of(result), cause_name(result)}].push_back(&result);
  }
  Json failures = Json::array();
  for (const auto& [cause, results] : worst_first)
    failures.push_back(failure_json(folder, results));
  return failures;
}

}  // namespace

absl::StatusOr<Json> sweep_report(const std::string& folder) {
  const absl::StatusOr<SweepInput> sweep = read_sweep_input(folder);
  if (!sweep.ok()) return sweep.status();
  Json json = verdict_json(Verdict::kHeld, std::nullopt);
  if (!sweep->results.empty()) {
    const Json& worst = *std::ranges::max_element(sweep->results, {}, badness_of);
    json["verdict"] = field_of(worst, "verdict");
    json["cause"] = field_of(worst, "cause");
  }
  auto planned = static_cast<double>(sweep->seeds);
  Json parameters = Json::object();
  for (const auto& [name, values] : sweep->parameters) {
    planned *= static_cast<double>(values.size());
    parameters[name] = values;
  }
  json["kind"] = "sweep";
  json["complete"] = static_cast<double>(sweep->results.size()) >= planned;
  // The missing runs might fail.
  if (json["complete"] == false && json["verdict"] == "held") json["verdict"] = "incomplete";
  json["runs"] = sweep->results.size();
  json["planned"] = planned;
  json["seeds"] = sweep->seeds;
  json["parameters"] = parameters;
  json["sections"] = sweep_sections(*sweep);
  json["failures"] = failures_json(folder, *sweep);
  return json;
}

bool lies_inside(const std::string& folder, const std::string& path) {
  std::error_code ignored;
  const std::filesystem::path way = std::filesystem::relative(path, folder, ignored);
  return !way.empty() && *way.begin() != "..";
}

}  // namespace chord
