
#include <iostream>

#include "cli/command.h"
#include "cli/hosts_files.h"
#include "cli/watchdog_flag.h"
#include "common/about_flag.h"
#include "registry/variants.h"
#include "check/last_state.h"
#include "builtin/subject/transcript.h"
#include "core/run_folder.h"
#include "builtin/replay/scenario_run.h"

namespace chord {
namespace {

absl::StatusOr<int> run_scenario(const Arguments& arguments) {
  absl::StatusOr<LineReader> lines =
      LineReader::open(file_of_run(*arguments.get("SCENARIO"), "scenario.txt"));
  if (!lines.ok()) return lines.status();
  if (is_for_hosts(arguments, *lines))
    return play_hosts_file(arguments, *lines, HostsFile::kScenario);
  std::optional<std::string> protocol = arguments.get("--protocol");
  if (protocol) {
    const auto variant = make_variant(*protocol);
    if (!variant.ok()) return about_flag("--protocol", variant.status());
    protocol = (*variant)->name();
  }
  const absl::StatusOr<std::chrono::nanoseconds> watchdog = watchdog_of(arguments);
  if (!watchdog.ok()) return watchdog.status();
  const bool tells = !arguments.wants_json();
  const auto print = [&](const ScenarioRun& run) {
    LastState last = last_state_of(run.interpreter->checker(), run.fault);
    last.warnings = run.warnings;
    std::cout << (tells ? "\n" + last_state_text(last) : to_line(last_state_json(last)));
    return static_cast<int>(last.verdict());
  };
  Transcript transcript(std::cout);
  const absl::StatusOr<ScenarioRun> run =
      run_scenario_file(*lines, {protocol, tells ? &transcript : nullptr, {*watchdog, print}});
  if (!run.ok()) return run.status();
  return print(*run);
}

}  // namespace

Command run_command() {
  return {"run",
          "Play a scenario file step by step",
          with_hosts_flags(
              {{"SCENARIO", "", "the file, or - for standard input"},
               {"--protocol", "NAME", "play it with this variant or node instead of its own"},
               watchdog_flag()}),
          {"chord run docs/examples/join.txt",
           "chord run docs/examples/stale-lookup.txt --protocol join-unchecked"},
          run_scenario};
}

}  // namespace chord
