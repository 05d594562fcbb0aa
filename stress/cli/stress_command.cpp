#include <absl/strings/str_format.h>

#include <iostream>
#include <random>

#include "cli/command.h"
#include "cli/stress_flags.h"
#include "cli/terminal.h"
#include "common/about_flag.h"
#include "common/output_file.h"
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
  const auto save = [&](const Recording& recording) {
    Evidence evidence;
    const absl::Status status = save_evidence(recording, options.out, evidence);
    std::cerr << (status.ok() ? evidence_text(evidence)
                              : absl::StrFormat("chord: --out: %s\n", status.message()));
  };
  return run_stress(
      options, {.on_progress = show, .stop_requests = &catch_stop_requests(), .on_crash = save});
}

absl::StatusOr<int> stress(const Arguments& arguments) {
  absl::StatusOr<Options> options = parse_options(arguments);
  if (!options.ok()) return options.status();
  if (!arguments.has("--seed")) options->seed = std::random_device()();
  // A run that holds writes nothing, so the default folder need not be writable.
  if (arguments.has("--out") || options->record == Record::kKeep) {
    if (const absl::Status status = check_folder_is_writable(options->out); !status.ok())
      return about_flag("--out", status);
  }
  const absl::StatusOr<StressResult> result = run_with_progress(*options);
  if (!result.ok()) return result.status();
  Evidence evidence;
  const absl::Status saved = result->recording
                                 ? save_evidence(*result->recording, options->out, evidence)
                                 : absl::OkStatus();
  std::cout << (arguments.wants_json() ? to_line(stress_json(*options, *result, evidence))
                                       : stress_text(*options, *result, evidence));
  if (!saved.ok()) return about_flag("--out", saved);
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
