#include "core/run_result.h"

#include <absl/strings/str_cat.h>

#include "core/text.h"
#include "os/crash_handler.h"

namespace chord {

std::string evidence_text(const Options& options, const Evidence& evidence) {
  const std::string flags =
      exec_argument(options.exec) + watchdog_argument(options.watchdog, evidence.fault);
  std::string text;
  if (evidence.scenario) {
    absl::StrAppend(&text, "  shortest run:  ", program_name(), " run ",
                    shell_path(evidence.scenario->path), flags, "     (",
                    counted(evidence.scenario->commands, "command"),
                    evidence.scenario->minimal ? ")\n" : "; shrinking stopped at its limit)\n");
  }
  if (evidence.scenario ? !evidence.scenario->minimal : evidence.is_unconfirmed && evidence.fault) {
    absl::StrAppend(
        &text, "  shrink more:   ", program_name(), " shrink ",
        shell_path(evidence.scenario ? evidence.scenario->path : evidence.recording_path), flags,
        " --duration 5m -o shorter.txt\n");
  }
  if (!evidence.errors_path.empty())
    absl::StrAppend(&text, "  the run's standard error is kept in ",
                    shell_path(evidence.errors_path), "\n");
  if (evidence.recording_path.empty()) return text;
  const std::string path = shell_path(evidence.recording_path);
  if (!evidence.plays_back && !evidence.is_unconfirmed)
    return absl::StrCat(text, "  what happened is recorded in ", path, "\n");
  return absl::StrCat(text, "  exact run:     ", program_name(), " replay ", path, flags, "\n");
}

void add_files(Json& json, const Evidence& evidence) {
  if (!evidence.recording_path.empty()) {
    json["files"] = {{"recording", evidence.recording_path}, {"scenario", nullptr}};
    json["plays_back"] = evidence.is_unconfirmed ? Json() : Json(evidence.plays_back);
  }
  if (!evidence.errors_path.empty()) json["files"]["standard_error"] = evidence.errors_path;
  if (evidence.scenario) {
    json["files"]["scenario"] = evidence.scenario->path;
    json["scenario_commands"] = evidence.scenario->commands;
    json["minimal"] = evidence.scenario->minimal;
    if (!evidence.scenario->damage.empty()) json["scenario_damage"] = evidence.scenario->damage;
  }
}

Evidence evidence_in(const Json& result) {
  Evidence evidence;
  evidence.fault = fault_in(result);
  evidence.warnings = result.value("warnings", std::vector<std::string>());
  const Json files = result.value("files", Json::object());
  if (files.value("recording", Json()).is_string()) evidence.recording_path = files.at("recording");
  if (files.value("scenario", Json()).is_string()) {
    evidence.scenario = {files.at("scenario"),
                         result.value("scenario_commands", result.value("commands", 0U)),
                         result.value("minimal", true), result.value("scenario_damage", "")};
  }
  evidence.errors_path = files.value("standard_error", "");
  const Json plays_back = result.value("plays_back", Json(false));
  evidence.plays_back = plays_back == true;
  evidence.is_unconfirmed = plays_back.is_null();
  return evidence;
}

}  // namespace chord
