#include "builtin/subject/output.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include <memory>
#include <utility>
#include <vector>

#include "builtin/replay/recording_file.h"
#include "builtin/subject/measures_output.h"
#include "check/last_state.h"
#include "core/run_result.h"
#include "core/run_totals.h"
#include "core/text.h"
#include "core/time_output.h"
#include "os/crash_handler.h"
#include "os/sanitizer_hooks.h"
#include "registry/users_variant.h"
#include "registry/variants.h"

namespace chord {
namespace {

NamedCounts situations(const StressResult& result) {
  const Counts& counts = result.counts;
  return {{"held_queries", counts[Count::kHeld]},
          {"refused_queries", counts[Count::kRefusals]},
          {"timeouts", counts[Count::kTimeouts]},
          {"aborted_joins", counts[Count::kJoinsAborted]},
          {"stale_joins", result.churn.stale_joins},
          {"paddings", counts[Count::kPaddings]},
          {"obsolete_pointers", result.joins_under_obsolete_pointers},
          {"stale_responses", counts[Count::kStaleResponses]},
          {"failures_in_mid_step", result.counts[Count::kFailuresInMidStep]},
          {"failures_after_answer", result.counts[Count::kFailuresAfterAnswer]},
          {"failures_of_principals", result.churn.failures_of_principals},
          {"failures_to_the_limit", result.churn.failures_to_fewest_principals},
          {"failures_refused", result.churn.failures_refused},
          {"messages_kept_back", counts[Count::kStragglers]},
          {"yields", counts[Count::kYields]}};
}

NamedCounts network_faults(const StressResult& result) {
  return {{"messages_lost", result.counts[Count::kMessagesLost]},
          {"retries", result.counts[Count::kRetries]},
          {"pauses", result.counts[Count::kPauses]},
          {"links_cut", result.links_cut},
          {"partitions", result.partitions}};
}

NamedCounts healing_counts(const StressResult& result) {
  return {{"times_damaged", *result.times_damaged},
          {"meets", result.counts[Count::kMeets]},
          {"cut_offs", result.alarms.by_kind[static_cast<std::size_t>(Alarm::kNoLiveSuccessor)]},
          {"hints_dropped", result.counts[Count::kHintsDropped]}};
}

NamedCounts alarms(const StressResult& result) {
  const auto count = [&](Alarm alarm) {
    return result.alarms.by_kind[static_cast<std::size_t>(alarm)];
  };
  return {{"duplicates", count(Alarm::kDuplicate)},
          {"disorder", count(Alarm::kDisorder)},
          {"no_live_successor", count(Alarm::kNoLiveSuccessor)}};
}

bool any_of(const NamedCounts& named) {
  return std::ranges::any_of(named, [](const auto& each) { return each.second > 0; });
}

NamedCounts patterns(const StressResult& result) {
  NamedCounts named;
  for (std::size_t i = 0; i < kPatternNames.size(); ++i)
    named.emplace_back(kPatternNames[i], result.patterns[i]);
  return named;
}

Json object_of(const NamedCounts& named) {
  Json json = Json::object();
  for (const auto& [name, count] : named) json[name] = count;
  return json;
}

// Two to a line.
std::string rows_of(const std::string& label, const NamedCounts& named) {
  const auto cell = [&](std::size_t i) {
    return absl::StrFormat("%-22s %10s", absl::StrReplaceAll(named[i].first, {{"_", " "}}),
                           grouped(named[i].second));
  };
  std::string text;
  for (std::size_t i = 0; i < named.size(); i += 2) {
    text += row(i == 0 ? label : "", cell(i) + (i + 1 < named.size() ? "   " + cell(i + 1) : ""));
  }
  return text;
}

std::string headline(const Options& options, const StressResult& result) {
  const std::string steps = grouped(result.counts[Count::kSteps]);
  std::string checked = absl::StrCat("all ", steps, " steps matched the paper");
  if (options.protocol != "correct") checked = absl::StrCat("no harm seen in ", steps, " steps");
  if (options.protocol == "healing")
    checked = absl::StrCat("all ", steps, " steps were the paper's, a meet or a cut-off");
  if (!options.check) checked = absl::StrCat(steps, " steps NOT CHECKED (--check off)");
  if (result.verdict == Verdict::kInterrupted) {
    return absl::StrCat("INTERRUPTED  ", checked, "; the run did not reach its end\n");
  }
  return absl::StrCat("HELD  ", checked, "; once the churn stopped, every pointer became right\n",
                      result.layers.headline,
                      result.interrupted ? "  the churn was cut short\n" : "");
}

Json fields_of(const Options& options, const StressResult& result) {
  Json json;
  add_properties(json, result.properties);
  json.update(Json{{"protocol", options.protocol},
                   {"seed", options.seed},
                   {"checked", options.check},
                   {"interrupted", result.interrupted},
                   {"nodes", result.members},
                   {"threads_used", result.threads_used},
                   {"cores", cores_json(result.cores)},
                   {"seconds", result.seconds},
                   {"serial_share", result.serial_share},
                   {"cross_thread_share", result.counts.cross_thread_share()},
                   {"steps", result.counts[Count::kSteps]},
                   {"steps_checked", result.steps_checked},
                   {"stabilizes", result.counts[Count::kStabilizes]},
                   {"messages", result.counts.messages()},
                   {"queries", result.counts.queries()},
                   {"joins", result.churn.joins},
                   {"rejoins", result.churn.rejoins},
                   {"failures", result.churn.failures},
                   {"settlings", result.settlings},
                   {"convergence", nullptr}});
  if (const auto& convergence = result.convergence) {
    json["convergence"] = {{"seconds", convergence->seconds},
                           {"rounds", convergence->rounds},
                           {"queries", convergence->queries}};
  }
  const LookupTotals& lookups = result.lookups;
  json["lookups"] = {{"count", lookups.count},
                     {"wrong", lookups.wrong},
                     {"mean_hops", lookups.mean(lookups.hops)}};
  json["messages_by_kind"] = object_of(message_kinds(result.counts));
  json["situations"] = object_of(situations(result));
  json["patterns"] = object_of(patterns(result));
  json["churn_rounds"] = result.churn_rounds;
  json["faults"] = object_of(network_faults(result));
  json["false_suspicions"] = result.false_suspicions;
  json["alarms"] = object_of(alarms(result));
  json["alarms"]["first_step"] =
      result.alarms.first_step ? Json(*result.alarms.first_step) : Json();
  if (!result.fate.empty()) json["fate"] = result.fate;
  if (result.times_damaged) json["healing"] = object_of(healing_counts(result));
  json.update(result.layers.fields, /*merge_objects=*/true);
  return json;
}

std::string summary_of(const Options& options, const StressResult& result) {
  const Counts& counts = result.counts;
  std::string text =
      "\n" + row("run", absl::StrFormat("%s, %s nodes, r = %d, %d bits, seed %d", options.protocol,
                                        grouped(options.nodes), options.succ_list, options.bits,
                                        options.seed));
  text += time_row(result, counts[Count::kSteps]);
  if (!options.threads && options.scheduler == Scheduler::kThreads &&
      result.threads < result.cores.available) {
    text += row("threads", "one ring of this size cannot use every core, but many --seeds may");
  }
  text += result.layers.summary;
  if (!result.fate.empty()) {
    text += row("fate", absl::StrFormat("%s, after %s false suspicions", std::string(result.fate),
                                        grouped(result.false_suspicions)));
  }
  return text;
}

std::string counters_of(const StressResult& result) {
  const Counts& counts = result.counts;
  std::string text = row("rejoins", grouped(result.churn.rejoins));
  text += row("messages",
              absl::StrFormat("%s (%s queries); %.1f%% crossed threads", grouped(counts.messages()),
                              grouped(counts.queries()), 100 * counts.cross_thread_share()));
  if (const auto& convergence = result.convergence) {
    text += row("convergence", absl::StrFormat("Ideal after %s%s, %.1f rounds and %s queries",
                                               seconds_text(convergence->seconds),
                                               result.is_time_simulated ? " (simulated)" : "",
                                               convergence->rounds, grouped(convergence->queries)));
  }
  if (const LookupTotals& lookups = result.lookups; lookups.count > 0) {
    text +=
        row("lookups", absl::StrFormat("%s, %s wrong, %.2f hops on average", grouped(lookups.count),
                                       grouped(lookups.wrong), lookups.mean(lookups.hops)));
  }
  text += result.layers.counters;
  if (any_of(network_faults(result))) text += rows_of("faults", network_faults(result));
  if (result.times_damaged) text += rows_of("healing", healing_counts(result));
  if (any_of(alarms(result))) text += rows_of("alarms", alarms(result));
  text += row("last state", absl::StrFormat("%s, %s; %s", counted(result.members, "member"),
                                            counted(result.properties.principals, "principal"),
                                            properties_text(result.properties)));
  return text + rows_of("situations", situations(result)) + rows_of("patterns", patterns(result));
}

// The rarer situations need the glossary, so they are left to the counters.
std::string not_tried_text(const RunResult& run) {
  RunTotals totals = RunTotals::of(run);
  std::erase_if(totals.situations, [](const auto& each) {
    return each.first != "joins" && each.first != "failures" && each.first != "lookups" &&
           each.first != "growth_from_one_node";
  });
  return totals.not_tried_text();
}

}  // namespace

RunResult stress_result(const Options& options, StressResult result) {
  RunResult run{.verdict = result.verdict,
                .fault = result.fault,
                .warnings = result.warnings,
                .fields = fields_of(options, result),
                .headline = headline(options, result),
                .counters = counters_of(result)};
  run.summary = summary_of(options, result);
  add_measures(options, result, run);
  run.summary += tried_text(run) + not_tried_text(run);
  if (result.recording) run.recording = unsaved(*std::move(result.recording));
  return run;
}

UnsavedRecording unsaved(Recording recording) {
  const std::optional<Fault> seen = recording.fault;
  const bool is_users_code = is_users(**make_variant(recording.protocol));
  const auto write = [kept = std::make_shared<Recording>(std::move(recording))](
                         const std::optional<Fault>& fault, const std::string& path) {
    kept->fault = fault;
    return write_recording(*kept, path);
  };
  return {.write = write,
          .is_users_code = is_users_code,
          .needs_own_process =
              is_users_code || (seen && (seen->property == kDataRace || is_crash_or_hang(*seen)))};
}

}  // namespace chord
