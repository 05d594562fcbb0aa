#include <absl/strings/str_cat.h>

#include <filesystem>
#include <iostream>

#include "cli/command.h"
#include "cli/watchdog_flag.h"
#include "harness/variants.h"
#include "output/json.h"
#include "output/text.h"
#include "replay/playback.h"
#include "replay/replay.h"

namespace chord {
namespace {

absl::StatusOr<int> shrink_recording(const Arguments& arguments) {
  const absl::StatusOr<std::chrono::nanoseconds> watchdog = watchdog_of(arguments);
  if (!watchdog.ok()) return watchdog.status();
  const std::string output = arguments.get("--output").value_or("");
  if (output.empty()) return absl::InvalidArgumentError("--output: name the scenario, as -o FILE");
  const absl::StatusOr<RecordingFile> file = read_recording_at(*arguments.get("RECORDING"));
  if (!file.ok()) return file.status();
  if (std::error_code ignored; std::filesystem::equivalent(file->name, output, ignored))
    return absl::InvalidArgumentError("--output: " + quote(output) + " is the input");
  const std::optional<Fault>& fault = file->recording.fault;
  if (!fault) return absl::InvalidArgumentError(file->name + " has no fault to shrink");

  // A crash that is the fault is shrunk in forked processes, and this one must keep to one thread.
  std::function<int(Fault)> give_up;
  if (can_crash(file->recording.protocol) && !is_crash_or_hang(*fault)) {
    give_up = [](const Fault& crash) {
      std::cerr << "chord: in a shorter run, " << crash.message << '\n';
      return 2;
    };
  }
  const CrashHandler handler(*watchdog, give_up);
  const auto shrunk = write_shrunk(file->recording, output);
  if (!shrunk.ok()) return shrunk.status();

  Json json = verdict_json(fault->verdict, fault);
  json["files"] = {{"recording", file->name}, {"scenario", nullptr}};
  std::string text = "no scenario shows this " + fault->property + "\n";
  if (const std::optional<ScenarioFile>& scenario = *shrunk) {
    json["files"]["scenario"] = output;
    json["scenario_commands"] = scenario->commands;
    json["minimal"] = scenario->minimal;
    if (!scenario->damage.empty()) json["scenario_damage"] = scenario->damage;
    text = absl::StrCat("wrote ", output, ": ", fault->property, " in ",
                        counted(scenario->commands, "command"), "\n");
  }
  std::cout << (arguments.wants_json() ? to_line(json) : text);
  return static_cast<int>(fault->verdict);
}

}  // namespace

Command shrink_command() {
  return {"shrink",
          "Turn a recording into a short scenario, as a failing run does",
          {{"RECORDING", "", "the file or the folder that a run left"},
           {"-o,--output", "FILE", "the scenario to write; required"},
           watchdog_flag()},
          {"chord shrink chord-out/seed-41/recording -o short.txt"},
          shrink_recording};
}

}  // namespace chord
