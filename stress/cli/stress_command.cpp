#include <absl/strings/str_format.h>

#include <iostream>
#include <random>

#include "cli/command.h"
#include "cli/crash_exit.h"
#include "cli/playback_process.h"
#include "cli/stress_flags.h"
#include "cli/terminal.h"
#include "common/about_flag.h"
#include "common/output_file.h"
#include "harness/stress_run.h"
#include "harness/users_variant.h"
#include "harness/variants.h"
#include "output/stress_output.h"
#include "output/text.h"

namespace chord {
namespace {

absl::StatusOr<int> conclude_stress(const Options& options, bool wants_json, StressResult result) {
  Evidence evidence;
  absl::Status saved;
  if (result.recording) {
    const PlaybackProcess apart(options.watchdog);
    const Playback here;
    const bool needs_process =
        is_users(**make_variant(options.protocol)) ||
        (result.fault && (result.fault->property == kDataRace || is_crash_or_hang(*result.fault)));
    saved = save_evidence(*std::move(result.recording), options.out, needs_process ? apart : here,
                          evidence);
    result.fault = evidence.fault;
    if (result.fault) result.verdict = result.fault->verdict;
    result.warnings.insert(result.warnings.end(), evidence.warnings.begin(),
                           evidence.warnings.end());
  }
  std::cout << (wants_json ? to_line(stress_json(options, result, evidence))
                           : stress_text(options, result, evidence));
  if (!saved.ok()) return about_flag("--out", saved);
  return static_cast<int>(result.verdict);
}

absl::StatusOr<StressResult> run_with_progress(const Options& options, bool wants_json) {
  const ProgressLine line;
  const auto show = [&](const Progress& progress) {
    line.show(absl::StrFormat("%s  %.1f s  %s steps  %s nodes  %s joins  %s failures",
                              std::string(progress.phase), progress.seconds,
                              grouped(progress.steps), grouped(progress.members),
                              grouped(progress.joins), grouped(progress.failures)));
  };
  const auto on_crash = [&](StressResult result) {
    line.show("");
    return exit_code_after_crash(conclude_stress(options, wants_json, std::move(result)));
  };
  // Whatever becomes of the process, the run can be tried again.
  const auto tell_seed = [&] { std::cerr << "seed " << options.seed << '\n'; };
  return run_stress(options, {.on_progress = show,
                              .stop_requests = &catch_stop_requests(),
                              .on_crash = on_crash,
                              .on_start = tell_seed});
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
  absl::StatusOr<StressResult> result = run_with_progress(*options, arguments.wants_json());
  if (!result.ok()) return result.status();
  return conclude_stress(*options, arguments.wants_json(), *std::move(result));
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
