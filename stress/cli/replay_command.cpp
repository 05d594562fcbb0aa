#include <filesystem>
#include <iostream>

#include "cli/command.h"
#include "cli/crash_exit.h"
#include "cli/hosts_files.h"
#include "core/flag_values.h"
#include "cli/watchdog_flag.h"
#include "engine/thread_pool.h"
#include "check/last_state.h"
#include "builtin/replay/replay.h"
#include "core/run_folder.h"

namespace chord {
namespace {

int print_replay(const Replay& replay, bool wants_json) {
  LastState last = last_state_of(*replay.checker, replay.fault);
  last.checked = replay.checked;
  last.warnings = replay.warnings;
  Json json = last_state_json(last);
  json["checked"] = last.checked;
  std::cout << (wants_json ? to_line(json) : last_state_text(last));
  return static_cast<int>(last.verdict());
}

absl::StatusOr<int> replay_recording(const Arguments& arguments) {
  const absl::StatusOr<std::uint64_t> threads =
      count_flag(arguments, "--threads", 1, 1, kMaxThreads);
  if (!threads.ok()) return threads.status();
  const absl::StatusOr<std::chrono::nanoseconds> watchdog = watchdog_of(arguments);
  if (!watchdog.ok()) return watchdog.status();
  absl::StatusOr<LineReader> lines =
      LineReader::open(file_of_run(*arguments.get("RECORDING"), "recording"));
  if (!lines.ok()) return lines.status();
  const std::string history = arguments.get("--history").value_or("");
  if (std::error_code ignored; std::filesystem::equivalent(lines->name(), history, ignored))
    return absl::InvalidArgumentError("--history: " + quote(history) + " is the input");
  if (!history.empty() && is_for_hosts(arguments, *lines))
    return absl::InvalidArgumentError("--history: for your own node or program, give it to stress");
  if (is_for_hosts(arguments, *lines))
    return play_hosts_file(arguments, *lines, HostsFile::kRecording);
  const auto on_crash = [&](const Replay& replay) {
    return exit_code_after_crash(print_replay(replay, arguments.wants_json()));
  };
  const absl::StatusOr<Replay> result = replay_file(*lines, {*watchdog, on_crash}, history);
  if (!result.ok()) return result.status();
  return print_replay(*result, arguments.wants_json());
}

}  // namespace

Command replay_command() {
  return {
      "replay",
      "Run a recorded run again",
      with_hosts_flags({{"RECORDING", "", "the file or the folder that a run left"},
                        {"--threads", "T", "has no effect: a replay shows its races on one thread"},
                        {"--history", "FILE", "write the puts and gets of its store"},
                        watchdog_flag()}),
      {"chord replay chord-out/seed-41/recording", "chord replay chord-out/seed-41 --json"},
      replay_recording};
}

}  // namespace chord
