#include <absl/strings/str_format.h>

#include <iostream>
#include <random>

#include "cli/command.h"
#include "cli/stress_flags.h"
#include "cli/terminal.h"
#include "harness/stress_run.h"
#include "output/stress_output.h"
#include "output/text.h"

namespace chord {
namespace {

absl::StatusOr<StressResult> run_with_progress(const Options& options) {
  const ProgressLine line;
  const auto show = [&](const Progress& progress) {
    line.show(absl::StrFormat("seed %d  %s  %.1f s  %s steps  %s nodes  %s joins  %s failures",
                              options.seed, std::string(progress.phase), progress.seconds,
                              grouped(progress.steps), grouped(progress.members),
                              grouped(progress.joins), grouped(progress.failures)));
  };
  return run_stress(options, {.on_progress = show, .stop_requests = &catch_stop_requests()});
}

absl::StatusOr<int> stress(const Arguments& arguments) {
  absl::StatusOr<Options> options = parse_options(arguments);
  if (!options.ok()) return options.status();
  if (!arguments.has("--seed")) options->seed = std::random_device()();
  const absl::StatusOr<StressResult> result = run_with_progress(*options);
  if (!result.ok()) return result.status();
  std::cout << (arguments.wants_json() ? to_line(stress_json(*options, *result))
                                       : stress_text(*options, *result));
  return static_cast<int>(result->verdict);
}

}  // namespace

Command stress_command() {
  std::vector<Flag> flags;
  for (const OptionFlag& option : option_flags()) flags.push_back(option.flag);
  return {"stress",
          "Run a cluster under joins and failures, check every step, and wait for Ideal",
          flags,
          {"chord stress",
           "chord stress --nodes 5 --succ-list 2 --bits 3 --churn 0.2 --steps 30000 --threads 8",
           "chord stress --nodes 100 --duration 1s --trace run.jsonl --json"},
          stress};
}

}  // namespace chord
