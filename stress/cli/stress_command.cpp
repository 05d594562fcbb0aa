#include <absl/strings/str_format.h>

#include <iostream>
#include <random>

#include "api/runs.h"
#include "cli/command.h"
#include "common/about_flag.h"
#include "common/output_file.h"
#include "core/flag_values.h"
#include "core/option_table.h"
#include "core/text.h"
#include "engine/clock.h"
#include "os/terminal.h"

namespace chord {
namespace {

absl::StatusOr<StressRequest> parse_stress_request(const Arguments& arguments) {
  absl::StatusOr<Options> options = parse_options(arguments);
  if (!options.ok()) return options.status();
  if (!arguments.has("--seed")) options->seed = std::random_device()();
  const auto seeds = count_flag(arguments, "--seeds", 1, 1, 1'000'000'000);
  if (!seeds.ok()) return seeds.status();
  const auto limit = time_flag(arguments, "--time-limit");
  if (!limit.ok()) return limit.status();
  // A run that holds writes nothing, so the default folder need not be writable.
  if (arguments.has("--out") || options->record == Record::kKeep) {
    if (const absl::Status status = check_folder_is_writable(options->out); !status.ok())
      return about_flag("--out", status);
  }
  StressRequest request{*options, *seeds};
  if (*limit) request.hooks.deadline_ns = wall_ns() + (*limit)->count();
  return request;
}

absl::StatusOr<int> print_stress(const Arguments& arguments, const Options& options,
                                 const RunResult& result) {
  if (arguments.wants_json()) {
    std::cout << to_line(to_json(result));
  } else {
    std::cout << to_text(result, flags_to_play(options, result.fault))
              << (arguments.has("--verbose") ? "\n" + result.counters : "");
  }
  if (!result.error.ok()) return result.error;
  return static_cast<int>(result.verdict);
}

absl::StatusOr<int> stress(const Arguments& arguments) {
  absl::StatusOr<StressRequest> request = parse_stress_request(arguments);
  if (!request.ok()) return request.status();
  const ProgressLine line;
  const auto print = [&](const RunResult& result) {
    line.show("");
    return print_stress(arguments, request->options, result);
  };
  RunHooks& hooks = request->hooks;
  hooks.stop_requests = &catch_stop_requests();
  hooks.on_progress = [&](const Progress& progress) {
    line.show(absl::StrFormat("%s  %.1f s  %s steps  %s nodes  %s joins  %s failures",
                              std::string(progress.phase), progress.seconds,
                              grouped(progress.steps), grouped(progress.members),
                              grouped(progress.joins), grouped(progress.failures)));
  };
  hooks.on_crash = [&](const RunResult& result) { return exit_code_after_crash(print(result)); };
  // Whatever becomes of the process, the run can be tried again.
  request->on_start = [](std::uint64_t seed) { std::cerr << absl::StrFormat("seed %d\n", seed); };
  request->on_fault = [&](const Fault& fault) {
    line.show("found " + fault.property + "; replaying and shrinking it");
  };

  const absl::StatusOr<RunResult> result = stress_and_save(*request);
  if (!result.ok()) return result.status();
  return print(*result);
}

}  // namespace

Command stress_command() {
  std::vector<Flag> flags = {
      {"--seeds", "N",
       "run N seeds; the result is of the first that fails, or the last (default 1)"},
      {"--time-limit", "D",
       "real time after which the churn ends and no seed begins; the ring still settles (default "
       "none)"},
      {"--verbose", "", "print every counter too"}};
  for (const OptionRow& row : option_table()) flags.push_back(row.flag);
  return {"stress",
          "Run a cluster under joins and failures, check every step, and wait for the ring to mend",
          flags,
          {"chord stress",
           "chord stress --nodes 5 --succ-list 2 --bits 3 --churn 0.2 --steps 30000 --threads 8",
           "chord stress --nodes 100 --duration 1s --trace run.jsonl --json",
           "chord stress --exec 'python3 docs/examples/plain_chord.py'"},
          stress};
}

}  // namespace chord
