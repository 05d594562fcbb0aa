#include <iostream>

#include "cli/command.h"
#include "cli/values.h"
#include "output/last_state.h"
#include "replay/replay.h"
#include "runtime/thread_pool.h"

namespace chord {
namespace {

absl::StatusOr<int> replay_recording(const Arguments& arguments) {
  const absl::StatusOr<std::uint64_t> threads =
      count_flag(arguments, "--threads", 1, 1, kMaxThreads);
  if (!threads.ok()) return threads.status();
  const absl::StatusOr<Replay> result = replay_file(*arguments.get("RECORDING"), *threads);
  if (!result.ok()) return result.status();
  LastState last = last_state_of(*result->judge, result->fault);
  last.checked = result->checked;
  if (arguments.wants_json()) {
    Json json = last_state_json(last);
    json["checked"] = last.checked;
    std::cout << to_line(json);
  } else {
    std::cout << last_state_text(last);
  }
  return static_cast<int>(last.verdict());
}

}  // namespace

Command replay_command() {
  return {"replay",
          "Run a recorded run again",
          {{"RECORDING", "", "the file that 'chord stress' left"},
           {"--threads", "T", "one for a debugger, more for a sanitizer (1)"}},
          {"chord replay chord-out/seed-41/recording",
           "chord replay chord-out/seed-41/recording --threads 4"},
          replay_recording};
}

}  // namespace chord
