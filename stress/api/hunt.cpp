#include "chord/hunt.h"

#include <absl/strings/str_cat.h>

#include "api/outcome.h"
#include "explore/flags.h"
#include "core/option_table.h"
#include "common/about_flag.h"
#include "engine/clock.h"
#include "engine/fibers.h"
#include "engine/thread_pool.h"
#include "builtin/run/setup.h"
#include "user/files.h"
#include "hunt/summary.h"
#include "explore/output.h"
#include "user/output.h"
#include "builtin/subject/output.h"

namespace chord {
namespace {

absl::StatusOr<Json> search_here(const hunting::Run& run, const std::string& out,
                                 const std::atomic<int>& stop) {
  absl::StatusOr<ExploreRequest> request = parse_explore_request(Arguments(run.flags));
  if (!request.ok()) return request.status();
  request->resources.stop_requests = &stop;
  const auto result = explore::run(request->scope, *request->variant, request->resources);
  if (!result.ok()) return result.status();
  ExploreReport report{request->scope, request->variant->name(), *result};
  if (result->counterexample) {
    const absl::StatusOr<std::string> path = save_counterexample(out, *result->counterexample);
    if (!path.ok()) return path.status();
    report.scenario_path = *path;
  }
  return explore_json(report);
}

template <class Result>
absl::StatusOr<Json> with_files_as_json(absl::StatusOr<Result> result, const Options& options,
                                        const std::string& out, const Playback& playback) {
  if (!result.ok()) return result.status();
  Evidence evidence;
  if (result->recording) {
    const absl::Status status =
        save_evidence(*std::move(result->recording), out, playback, evidence);
    if (!status.ok()) evidence.warnings.push_back(absl::StrCat("--out: ", status.message(), "."));
    result->fault = evidence.fault;
    result->warnings.insert(result->warnings.end(), evidence.warnings.begin(),
                            evidence.warnings.end());
  }
  return stress_json(options, *result, evidence);
}

absl::StatusOr<Json> run_here(const hunting::Run& run, const std::string& out,
                              const std::atomic<int>& stop) {
  if (run.is_search()) return search_here(run, out, stop);
  Options options = run.options;
  const std::int64_t deadline_ns = wall_ns() + run.time_limit.count();
  if (runs_hosts(options)) {
    return with_files_as_json(
        hosts::run_stress(options, {.stop_requests = &stop, .deadline_ns = deadline_ns}), options,
        out, hosts::HostsPlayback({options.exec, options.watchdog, &stop}));
  }
  RunTotals held;
  const auto run_one = [&] {
    auto result = run_stress(options, {.stop_requests = &stop, .deadline_ns = deadline_ns});
    if (result.ok()) held += RunTotals::of(stress_json(options, *result));
    return result;
  };
  absl::StatusOr<Json> result =
      with_files_as_json(run_seeds(options, run.seeds, run_one), options, out, Playback(&stop));
  if (result.ok()) add_seeds_held(*result, held);
  return result;
}

}  // namespace

absl::StatusOr<HuntOutcome> hunt(const HuntOptions& options) {
  const std::uint64_t cores = options.threads.value_or(std::min(available_cores(), kMaxThreads));
  if (cores < 1 || cores > kMaxThreads)
    return absl::InvalidArgumentError(
        absl::StrCat("--threads is out of range; use 1 to ", kMaxThreads));
  // A sanitizer does not say whose race it has found.
  hunting::Request request{options.pins,     options.duration, options.seed,
                           {.cores = cores}, options.out,      kHasFibers};
  if (options.protocol != HuntOptions().protocol) request.pins["--protocol"] = options.protocol;
  const absl::StatusOr<hunting::Result> result = hunting::run(request, read_stress_flags, run_here);
  if (!result.ok()) return result.status();
  const RunTotals& coverage = result->coverage.totals;
  HuntOutcome outcome{outcome_of(std::nullopt, coverage.steps, result->warnings), result->runs, "",
                      coverage.never_seen(), hunting::summary_text(request, *result)};
  outcome.verdict = result->verdict();
  outcome.joins = coverage.joins;
  outcome.failures = coverage.failures;
  if (!result->finding) return outcome;
  const Evidence& evidence = result->finding->evidence;
  outcome.fault = evidence.fault;
  outcome.warnings = evidence.warnings;
  outcome.recording_path = evidence.recording_path;
  if (evidence.scenario) outcome.scenario_path = evidence.scenario->path;
  outcome.command = hunting::command_that_shows(*result->finding);
  return outcome;
}

}  // namespace chord
