#include <absl/strings/str_cat.h>

#include <filesystem>
#include <iostream>

#include "cli/command.h"
#include "cli/hosts_files.h"
#include "cli/watchdog_flag.h"
#include "harness/variants.h"
#include "hosts/shrinker.h"
#include "output/json.h"
#include "output/text.h"
#include "replay/playback.h"
#include "replay/replay.h"
#include "replay/run_folder.h"

namespace chord {
namespace {

// `fault` gets the recording's.
absl::StatusOr<std::optional<ScenarioFile>> shrink_lines(const Arguments& arguments,
                                                         LineReader& lines,
                                                         const std::string& output,
                                                         std::optional<Fault>& fault) {
  const absl::StatusOr<hosts::Invocation> invocation = invocation_of(arguments);
  if (!invocation.ok()) return invocation.status();
  const absl::Status no_fault =
      absl::InvalidArgumentError(lines.name() + " has no fault to shrink");
  if (is_for_hosts(arguments, lines)) {
    const absl::StatusOr<hosts::Recording> recording = hosts::read_recording(lines);
    if (!recording.ok()) return recording.status();
    fault = recording->fault;
    if (!fault) return no_fault;
    return hosts::write_shrunk(*recording, *invocation, true, output);
  }
  const absl::StatusOr<RecordingFile> file = read_recording(lines);
  if (!file.ok()) return file.status();
  fault = file->recording.fault;
  if (!fault) return no_fault;

  // A crash that is the fault is shrunk in forked processes, and this one must keep to one thread.
  std::function<int(Fault)> give_up;
  if (can_crash(file->recording.protocol) && !is_crash_or_hang(*fault)) {
    give_up = [](const Fault& crash) {
      std::cerr << "chord: in a shorter run, " << crash.message << '\n';
      return 2;
    };
  }
  const CrashHandler handler(invocation->watchdog, give_up);
  return write_shrunk(file->recording, output);
}

absl::StatusOr<int> shrink_recording(const Arguments& arguments) {
  const std::string output = arguments.get("--output").value_or("");
  if (output.empty()) return absl::InvalidArgumentError("--output: name the scenario, as -o FILE");
  absl::StatusOr<LineReader> lines =
      LineReader::open(file_of_run(*arguments.get("RECORDING"), "recording"));
  if (!lines.ok()) return lines.status();
  if (std::error_code ignored; std::filesystem::equivalent(lines->name(), output, ignored))
    return absl::InvalidArgumentError("--output: " + quote(output) + " is the input");
  std::optional<Fault> fault;
  const auto shrunk = shrink_lines(arguments, *lines, output, fault);
  if (!shrunk.ok()) return shrunk.status();

  Json json = verdict_json(fault->verdict, fault);
  json["files"] = {{"recording", lines->name()}, {"scenario", nullptr}};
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
           watchdog_flag(),
           exec_flag()},
          {"chord shrink chord-out/seed-41/recording -o short.txt"},
          shrink_recording};
}

}  // namespace chord
