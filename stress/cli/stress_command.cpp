#include <absl/strings/str_format.h>

#include <iostream>
#include <random>

#include "cli/command.h"
#include "cli/crash_exit.h"
#include "core/file_player.h"
#include "core/option_table.h"
#include "os/terminal.h"
#include "core/flag_values.h"
#include "common/about_flag.h"
#include "common/output_file.h"
#include "engine/clock.h"
#include "builtin/run/setup.h"
#include "builtin/run/stress_run.h"
#include "registry/users_variant.h"
#include "registry/variants.h"
#include "user/files.h"
#include "user/output.h"
#include "core/run_totals.h"
#include "builtin/subject/output.h"
#include "core/text.h"

namespace chord {
namespace {

absl::Status save_files(const Options& options, StressResult& result, Evidence& evidence) {
  const PlaybackProcess apart(options.watchdog, &catch_stop_requests());
  const Playback here(&catch_stop_requests());
  const bool needs_process =
      is_users(**make_variant(options.protocol)) ||
      (result.fault && (result.fault->property == kDataRace || is_crash_or_hang(*result.fault)));
  absl::Status saved = save_evidence(*std::move(result.recording), options.out,
                                     needs_process ? apart : here, evidence);
  if (evidence.fault) result.verdict = evidence.fault->verdict;
  return saved;
}

absl::Status save_files(const Options& options, hosts::StressResult& result, Evidence& evidence) {
  const PlaybackProcess apart(options.watchdog, &catch_stop_requests(), true);
  const hosts::HostsPlayback here({options.exec, options.watchdog, &catch_stop_requests()});
  const Playback* playback = &here;
  if (options.exec.empty()) playback = &apart;
  return hosts::save_evidence(*std::move(result.recording), options.out, *playback, evidence);
}

Verdict verdict_of(const StressResult& result) { return result.verdict; }
Verdict verdict_of(const hosts::StressResult& result) { return result.verdict(); }

// The flags of the command that are no Options.
struct Batch {
  std::uint64_t seeds = 1;
  std::optional<std::int64_t> deadline_ns;
  bool wants_json = false;
};

template <class Result>
absl::StatusOr<int> conclude_stress(const Options& options, const Batch& batch,
                                    const RunTotals& held, Result result) {
  if (options.protocol == Options().protocol && options.exec.empty() &&
      !node_type_names().empty()) {
    result.warnings.push_back("This tested the built-in node. To test your own, add --protocol " +
                              node_type_names().front() + ".");
  }
  Evidence evidence;
  absl::Status saved;
  if (result.recording) {
    const ProgressLine line;
    if (result.fault) line.show("found " + result.fault->property + "; replaying and shrinking it");
    saved = save_files(options, result, evidence);
    result.fault = evidence.fault;
    result.warnings.insert(result.warnings.end(), evidence.warnings.begin(),
                           evidence.warnings.end());
  }
  if (batch.wants_json) {
    Json json = stress_json(options, result, evidence);
    if (batch.seeds > 1) add_seeds_held(json, held);
    std::cout << to_line(json);
  } else {
    std::cout << stress_text(options, result, evidence);
    if (batch.seeds > 1) {
      std::cout << "\n"
                << row("seeds",
                       absl::StrCat(grouped(held.runs), " of ", grouped(batch.seeds), " held"))
                << held.tried_text() << held.not_tried_text();
    }
  }
  if (!saved.ok()) return about_flag("--out", saved);
  return static_cast<int>(verdict_of(result));
}

template <class Result>
absl::StatusOr<int> run_and_conclude(
    Options options, const Batch& batch,
    absl::StatusOr<Result> (*run)(const Options&, const BasicStressHooks<Result>&)) {
  const ProgressLine line;
  RunTotals held;
  const auto show = [&](const Progress& progress) {
    line.show(absl::StrFormat("%s  %.1f s  %s steps  %s nodes  %s joins  %s failures",
                              std::string(progress.phase), progress.seconds,
                              grouped(progress.steps), grouped(progress.members),
                              grouped(progress.joins), grouped(progress.failures)));
  };
  const auto on_crash = [&](Result result) {
    line.show("");
    return exit_code_after_crash(conclude_stress(options, batch, held, std::move(result)));
  };
  // Whatever becomes of the process, the run can be tried again.
  const auto tell_seed = [&] { std::cerr << "seed " << options.seed << '\n'; };
  const BasicStressHooks<Result> hooks{.on_progress = show,
                                       .stop_requests = &catch_stop_requests(),
                                       .deadline_ns = batch.deadline_ns,
                                       .on_crash = on_crash,
                                       .on_start = tell_seed};
  absl::StatusOr<Result> result = run_seeds(options, batch.seeds, [&] {
    absl::StatusOr<Result> own = run(options, hooks);
    if (own.ok() && batch.seeds > 1) held += RunTotals::of(stress_json(options, *own, {}));
    return own;
  });
  line.show("");
  if (!result.ok()) return result.status();
  return conclude_stress(options, batch, held, *std::move(result));
}

absl::StatusOr<int> stress(const Arguments& arguments) {
  absl::StatusOr<Options> options = parse_options(arguments);
  if (!options.ok()) return options.status();
  if (!arguments.has("--seed")) options->seed = std::random_device()();
  const auto seeds = count_flag(arguments, "--seeds", 1, 1, 1'000'000'000);
  if (!seeds.ok()) return seeds.status();
  const auto limit = time_flag(arguments, "--time-limit");
  if (!limit.ok()) return limit.status();
  Batch batch{*seeds, std::nullopt, arguments.wants_json()};
  if (*limit) batch.deadline_ns = wall_ns() + (*limit)->count();
  // A run that holds writes nothing, so the default folder need not be writable.
  if (arguments.has("--out") || options->record == Record::kKeep) {
    if (const absl::Status status = check_folder_is_writable(options->out); !status.ok())
      return about_flag("--out", status);
  }
  return runs_hosts(*options) ? run_and_conclude(*options, batch, hosts::run_stress)
                              : run_and_conclude(*options, batch, run_stress);
}

}  // namespace

Command stress_command() {
  std::vector<Flag> flags;
  for (const OptionFlag& option : option_flags()) flags.push_back(option.flag);
  flags.push_back(
      {"--seeds", "N", "run N seeds in turn; the result is of the first to fail, or the last (1)"});
  flags.push_back(
      {"--time-limit", "D",
       "real time after which the churn ends and no seed begins; the ring still settles (none)"});
  return {"stress",
          "Run a cluster under joins and failures, check every step, and wait for Ideal",
          flags,
          {"chord stress",
           "chord stress --nodes 5 --succ-list 2 --bits 3 --churn 0.2 --steps 30000 --threads 8",
           "chord stress --nodes 100 --duration 1s --trace run.jsonl --json",
           "chord stress --exec 'python3 docs/examples/plain_chord.py'"},
          stress};
}

}  // namespace chord
