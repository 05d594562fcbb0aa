#include "core/run_result.h"

#include <absl/strings/str_cat.h>

#include "core/text.h"

namespace chord {
namespace {

std::string text_or_empty(const Json& object, const char* name) {
  const Json value = object.value(name, Json());
  return value.is_string() ? value.get<std::string>() : "";
}

void add_files(Json& json, const RunFiles& files) {
  if (files.recording.empty() && !files.scenario) return;
  json["files"] = {{"recording", files.recording.empty() ? Json() : Json(files.recording)},
                   {"scenario", files.scenario ? Json(files.scenario->path) : Json()}};
  if (!files.standard_error.empty()) json["files"]["standard_error"] = files.standard_error;
  if (!files.recording.empty())
    json["plays_back"] = files.plays_back ? Json(*files.plays_back) : Json();
  if (!files.scenario) return;
  json["scenario_commands"] = files.scenario->commands;
  json["minimal"] = files.scenario->minimal;
  if (!files.scenario->damage.empty()) json["scenario_damage"] = files.scenario->damage;
}

RunFiles files_in(const Json& json) {
  const Json paths = json.value("files", Json::object());
  RunFiles files{.recording = text_or_empty(paths, "recording"),
                 .standard_error = text_or_empty(paths, "standard_error")};
  const Json plays_back = json.value("plays_back", Json(false));
  files.plays_back = plays_back.is_null() ? std::nullopt : std::optional(plays_back == true);
  if (std::string path = text_or_empty(paths, "scenario"); !path.empty()) {
    // A search calls the length of its scenario "commands".
    files.scenario = {std::move(path), json.value("scenario_commands", json.value("commands", 0U)),
                      json.value("minimal", true), json.value("scenario_damage", "")};
  }
  return files;
}

Verdict verdict_called(const std::string& name) {
  for (const Verdict verdict :
       {Verdict::kHeld, Verdict::kAssumptionBroken, Verdict::kInterrupted}) {
    if (name == name_of(verdict)) return verdict;
  }
  return Verdict::kViolated;
}

Json check_json(const CheckResult& check, const RunResult& run) {
  Json json = {{"result", check.result()},
               {"required", check.is_required},
               {"times", check.times},
               {"hazard", check.hazard}};
  if (!check.reason.empty()) json["reason"] = check.reason;
  if (!check.has_failed) return json;
  json["cause"] = verdict_json(Verdict::kViolated, check.fault ? check.fault : run.fault)["cause"];
  json["files"] = {{"recording", nullptr}, {"scenario", nullptr}};
  add_files(json, check.fault ? check.files : run.files);
  return json;
}

// A run is asked for few of them, and of the basic one its verdict says all.
CheckResults checks_worth_telling(CheckResults checks) {
  std::erase_if(checks,
                [](const CheckResult& check) { return !check.is_required && check.is_untried(); });
  return checks.size() > 1 ? checks : CheckResults();
}

CheckResults checks_in(const Json& json) {
  CheckResults checks;
  const Json all = json.value("checks", Json::object());
  for (const auto& each : all.items()) {
    const Json& check = each.value();
    checks.push_back({each.key(), check.at("hazard"), check.at("required"), check.at("times"),
                      check.at("result") == "failed", text_or_empty(check, "reason")});
  }
  return checks;
}

}  // namespace

std::uint64_t RunResult::count(const char* pointer) const {
  const Json value = fields.value(Json::json_pointer(pointer), Json());
  return value.is_number() ? value.get<std::uint64_t>() : 0;
}

Json to_json(const RunResult& result) {
  Json json = verdict_json(result.verdict, result.fault, result.warnings);
  json.update(result.fields);
  for (const CheckResult& check : result.checks)
    json["checks"][check.name] = check_json(check, result);
  add_files(json, result.files);
  return json;
}

RunResult result_from_json(Json json) {
  RunResult result{.verdict = verdict_called(json.at("verdict")),
                   .warnings = json.value("warnings", std::vector<std::string>()),
                   .files = files_in(json),
                   .checks = checks_in(json)};
  if (const Json& cause = json.at("cause"); !cause.is_null()) {
    result.fault = {result.verdict, cause.at("property"), cause.at("step"), cause.at("message")};
    if (cause.contains("line")) result.fault->line = cause.at("line").get<std::uint64_t>();
  }
  for (const char* name : {"verdict", "cause", "warnings", "files", "plays_back",
                           "scenario_commands", "minimal", "scenario_damage", "checks"})
    json.erase(name);
  result.fields = std::move(json);
  return result;
}

std::string files_text(const RunResult& result, const std::string& flags) {
  const auto& [recording, scenario, standard_error, plays_back] = result.files;
  const auto command = [&](const char* label, const char* verb, const std::string& path) {
    return absl::StrCat("  ", label, program_name(), " ", verb, " ", shell_path(path), flags);
  };
  std::string text;
  if (scenario) {
    absl::StrAppend(&text, command("shortest run:  ", "run", scenario->path), "     (",
                    counted(scenario->commands, "command"),
                    scenario->minimal ? ")\n" : "; shrinking stopped at its limit)\n");
  }
  const bool is_unconfirmed = result.fault && !plays_back.has_value();
  if (is_unconfirmed || (scenario && !scenario->minimal)) {
    absl::StrAppend(
        &text, command("shrink more:   ", "shrink", is_unconfirmed ? recording : scenario->path),
        " --duration 5m -o shorter.txt\n");
  }
  if (!standard_error.empty())
    absl::StrAppend(&text, "  the run's standard error is kept in ", shell_path(standard_error),
                    "\n");
  if (recording.empty()) return text;
  if (plays_back == false)
    return absl::StrCat(text, "  what happened is recorded in ", shell_path(recording), "\n");
  return absl::StrCat(text, command("exact run:     ", "replay", recording), "\n");
}

std::string to_text(const RunResult& result, const std::string& flags) {
  return absl::StrCat(result.fault ? fault_text(*result.fault) : result.headline,
                      warnings_text(result.warnings), files_text(result, flags), result.summary,
                      checks_text(checks_worth_telling(result.checks), flags));
}

}  // namespace chord
