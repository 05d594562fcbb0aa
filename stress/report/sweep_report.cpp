#include "report/sweep_report.h"

#include <filesystem>

#include "common/line_reader.h"
#include "sweep/folder.h"
#include "sweep/summary.h"

namespace chord {
namespace {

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

Json failure_json(const std::string& folder, const SweepPlan& plan, const FailureGroup& group) {
  const RunSummary& best = group.best;
  const std::string path =
      best.scenario.empty() ? "" : (std::filesystem::path(folder) / best.scenario).string();
  return {{"verdict", name_of(best.end)},
          {"property", best.property},
          {"damage", best.damage},
          {"count", group.runs},
          {"message", best.message},
          {"command", stress_line(plan, best.run)},
          {"path", path},
          {"scenario", scenario_excerpt(folder, path)}};
}

}  // namespace

absl::StatusOr<Json> sweep_report(const std::string& folder) {
  const absl::StatusOr<SweepPlan> plan = read_plan_in(folder);
  if (!plan.ok()) return plan.status();
  SweepResults results(folder, *plan, 0);
  if (const absl::Status status = results.refresh(); !status.ok()) return status;
  absl::StatusOr<Json> sections = sweep_sections(*plan, results);
  if (!sections.ok()) return sections.status();
  const Tally& tally = results.tally();
  Json failures = Json::array();
  for (const auto& [cause, group] : tally.failures())
    failures.push_back(failure_json(folder, *plan, group));
  // The missing runs might fail.
  const bool is_open = failures.empty() && !results.is_complete();
  return Json{
      {"verdict", is_open ? "incomplete" : name_of(tally.all().worst())},
      {"cause", failures.empty() ? Json() : tally.failures().begin()->second.best.cause_json()},
      {"warnings", tally.warnings()},
      {"kind", "sweep"},
      {"complete", results.is_complete()},
      {"runs", tally.all().runs},
      {"unchecked", tally.all().unchecked},
      {"planned", plan->runs()},
      {"seeds", plan->seeds},
      {"parameters", plan_json(*plan).at("parameters")},
      {"combinations", combinations_json(*plan, tally)},
      {"sections", *std::move(sections)},
      {"failures", failures}};
}

}  // namespace chord
