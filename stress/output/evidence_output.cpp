#include "output/evidence_output.h"

#include <absl/strings/str_cat.h>

#include "output/text.h"

namespace chord {

std::string evidence_text(const Options& options, const Evidence& evidence) {
  const std::string flags =
      exec_argument(options.exec) + watchdog_argument(options.watchdog, evidence.fault);
  std::string text;
  if (evidence.scenario) {
    absl::StrAppend(&text, "  shortest run:  ", program_name(), " run ",
                    shell_word(evidence.scenario->path), flags, "     (",
                    counted(evidence.scenario->commands, "command"),
                    evidence.scenario->minimal ? ")\n" : "; shrinking stopped at its limit)\n");
  }
  if (evidence.recording_path.empty()) return text;
  const std::string path = shell_word(evidence.recording_path);
  if (!evidence.plays_back)
    return absl::StrCat(text, "  what happened is recorded in ", path, "\n");
  return absl::StrCat(text, "  exact run:     ", program_name(), " replay ", path, flags, "\n");
}

void add_files(Json& json, const Evidence& evidence) {
  if (!evidence.recording_path.empty()) {
    json["files"] = {{"recording", evidence.recording_path}, {"scenario", nullptr}};
  }
  if (evidence.scenario) {
    json["files"]["scenario"] = evidence.scenario->path;
    json["scenario_commands"] = evidence.scenario->commands;
    if (!evidence.scenario->damage.empty()) json["scenario_damage"] = evidence.scenario->damage;
  }
}

}  // namespace chord
