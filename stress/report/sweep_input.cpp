#include "report/sweep_input.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "common/line_reader.h"

namespace chord {
namespace {

// Copying a JSON value recurses, so what lies deeper than any field of ours is dropped.
Json parse_shallow(std::string_view text) {
  const auto keeps = [](int depth, Json::parse_event_t, const Json&) { return depth < 8; };
  return Json::parse(text, keeps, false);
}

absl::StatusOr<SweepInput> read_sweep_plan(const std::string& path) {
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return lines.status();
  std::string text;
  while (const auto line = lines->next()) text += *line;
  if (!lines->status().ok()) return lines->status();
  const auto refuse = [&](std::string_view cause) { return input_error(path, 1, cause); };
  Json plan = parse_shallow(text);
  if (!plan.is_object() || plan["format"] != "chord-sweep")
    return refuse(R"(not a JSON object with "format":"chord-sweep")");
  if (plan["version"] != 1) return refuse("this program reads only version 1");
  if (!plan["seeds"].is_number_unsigned()) return refuse(R"("seeds" must be a count)");
  if (!plan["parameters"].is_object()) return refuse(R"("parameters" must be an object)");
  SweepInput sweep{{}, plan["seeds"].get<std::uint64_t>(), {}};
  for (const auto& [name, values] : plan["parameters"].items()) {
    if (!values.is_array() || values.empty() ||
        !std::all_of(values.begin(), values.end(), std::mem_fn(&Json::is_string)))
      return refuse("the parameter " + quote(name) + " must be a list of strings");
    sweep.parameters.push_back({name, values.get<std::vector<std::string>>()});
  }
  return sweep;
}

absl::Status read_sweep_results(const std::string& path, std::map<std::uint64_t, Json>& by_run) {
  absl::StatusOr<LineReader> lines = LineReader::open(path);
  if (!lines.ok()) return lines.status();
  // A kill can tear the last line, and no other.
  absl::Status torn;
  while (const auto line = lines->next()) {
    if (!torn.ok()) return torn;
    Json result = parse_shallow(*line);
    if (result.is_discarded()) {
      torn = lines->error("not JSON");
      continue;
    }
    if (!result.is_object() || !result["run"].is_number_unsigned() ||
        !result["verdict"].is_string() || !result["parameters"].is_object())
      return lines->error(R"(a result needs "run", "verdict" and "parameters")");
    const auto run = result["run"].get<std::uint64_t>();
    by_run.emplace(run, std::move(result));
  }
  return lines->status();
}

}  // namespace

absl::StatusOr<SweepInput> read_sweep_input(const std::string& folder) {
  absl::StatusOr<SweepInput> sweep = read_sweep_plan(std::filesystem::path(folder) / "sweep.json");
  if (!sweep.ok()) return sweep;
  std::set<std::string> paths;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.path().extension() == ".jsonl") paths.insert(entry.path());
  }
  std::map<std::uint64_t, Json> by_run;
  for (const std::string& path : paths) {
    if (absl::Status status = read_sweep_results(path, by_run); !status.ok()) return status;
  }
  for (auto& [run, result] : by_run) sweep->results.push_back(std::move(result));
  return sweep;
}

}  // namespace chord
