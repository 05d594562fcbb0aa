#include <absl/strings/str_cat.h>

#include <filesystem>
#include <iostream>

#include "cli/command.h"
#include "cli/hosts_files.h"
#include "os/terminal.h"
#include "core/flag_values.h"
#include "cli/watchdog_flag.h"
#include "common/file_kind.h"
#include "registry/variants.h"
#include "user/scenario_file.h"
#include "user/shrinker.h"
#include "core/json.h"
#include "core/text.h"
#include "builtin/subject/shrunk_file.h"
#include "builtin/replay/replay.h"
#include "core/run_folder.h"
#include "builtin/replay/shrinker.h"

namespace chord {
namespace {

using Shortest = absl::StatusOr<std::optional<ScenarioFile>>;

// Each of these gives `fault` the file's, and shrinks it if there is one.
Shortest shrink_hosts_file(LineReader& lines, const hosts::ShrinkRequest& request,
                           const std::string& output, std::optional<Fault>& fault) {
  if (kind_of(lines) == FileKind::kHostsScenario) {
    const absl::StatusOr<hosts::Scenario> scenario = hosts::read_scenario(lines);
    if (!scenario.ok()) return scenario.status();
    return hosts::write_shrunk(*scenario, request, output, fault);
  }
  const absl::StatusOr<hosts::Recording> recording = hosts::read_recording(lines);
  if (!recording.ok()) return recording.status();
  fault = recording->fault;
  return fault ? hosts::write_shrunk(*recording, request, output) : std::nullopt;
}

Shortest shrink_scenario(LineReader& lines, const ShrinkLimits& limits, const std::string& output,
                         std::optional<Fault>& fault) {
  const absl::StatusOr<Scenario> scenario = read_scenario(lines, std::nullopt);
  if (!scenario.ok()) return scenario.status();
  const std::optional<Shrunk> shrunk = shrink(*scenario, limits);
  if (!shrunk) return std::nullopt;
  fault = shrunk->fault;
  return write_shrunk(*shrunk, "Shrunk from a longer scenario.", output);
}

Shortest shrink_recording(LineReader& lines, const ShrinkLimits& limits,
                          std::chrono::nanoseconds watchdog, const std::string& output,
                          std::optional<Fault>& fault) {
  const absl::StatusOr<RecordingFile> file = read_recording(lines);
  if (!file.ok()) return file.status();
  fault = file->recording.fault;
  if (!fault) return std::nullopt;
  // A crash that is the fault is shrunk in forked processes, and this one must keep to one thread.
  std::function<int(Fault)> give_up;
  if (can_crash(file->recording.protocol) && !is_crash_or_hang(*fault)) {
    give_up = [](const Fault& crash) {
      std::cerr << "chord: in a shorter run, " << crash.message << '\n';
      return 2;
    };
  }
  const CrashHandler handler(watchdog, give_up);
  return write_shrunk(file->recording, limits, output);
}

Shortest shrink_lines(const Arguments& arguments, LineReader& lines, const std::string& output,
                      std::optional<Fault>& fault) {
  absl::StatusOr<hosts::Invocation> invocation = invocation_of(arguments);
  if (!invocation.ok()) return invocation.status();
  const auto duration = time_flag(arguments, "--duration");
  if (!duration.ok()) return duration.status();
  ShrinkLimits limits{invocation->stop_requests = &catch_stop_requests()};
  if (*duration) limits.deadline = std::chrono::steady_clock::now() + **duration;
  if (is_for_hosts(arguments, lines))
    return shrink_hosts_file(lines, {*invocation, limits.deadline, true}, output, fault);
  if (kind_of(lines) == FileKind::kScenario) return shrink_scenario(lines, limits, output, fault);
  return shrink_recording(lines, limits, invocation->watchdog, output, fault);
}

absl::StatusOr<int> shrink_file(const Arguments& arguments) {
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
  if (!fault) return absl::InvalidArgumentError(lines->name() + " has no fault to shrink");

  Json json = verdict_json(fault->verdict, fault);
  json["files"] = {{"recording", lines->name()}, {"scenario", nullptr}};
  std::string text = "no scenario was found for this " + fault->property + "\n";
  if (const std::optional<ScenarioFile>& scenario = *shrunk) {
    json["files"]["scenario"] = output;
    json["scenario_commands"] = scenario->commands;
    json["minimal"] = scenario->minimal;
    if (!scenario->damage.empty()) json["scenario_damage"] = scenario->damage;
    text = absl::StrCat("wrote ", output, ": ", fault->property, " in ",
                        counted(scenario->commands, "command"),
                        scenario->minimal ? "\n" : "; shrinking stopped at its limit\n");
  }
  std::cout << (arguments.wants_json() ? to_line(json) : text);
  return static_cast<int>(fault->verdict);
}

}  // namespace

Command shrink_command() {
  return {"shrink",
          "Turn a recording or a scenario into a short scenario, as a failing run does",
          {{"RECORDING", "", "the file or the folder that a run left, or a scenario"},
           {"-o,--output", "FILE", "the scenario to write; required"},
           {"--duration", "D", "go on for up to this long, in place of the usual limit"},
           watchdog_flag(),
           exec_flag()},
          {"chord shrink chord-out/seed-41/recording -o short.txt",
           "chord shrink short.txt --duration 5m -o shorter.txt"},
          shrink_file};
}

}  // namespace chord
