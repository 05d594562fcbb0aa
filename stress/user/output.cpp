#include "user/output.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "core/run_result.h"
#include "core/run_totals.h"
#include "core/store_output.h"
#include "core/text.h"

namespace chord {
namespace {

double ratio_of(std::uint64_t part, std::uint64_t whole) {
  return static_cast<double>(part) / static_cast<double>(std::max<std::uint64_t>(whole, 1));
}

StoreChecks store_checks_of(const hosts::Result& result) {
  return {.stale = result.claims_linearizability, .misplaced = false};
}

std::string hosts_headline(const hosts::Result& result) {
  const hosts::Totals& totals = result.totals;
  std::string text = "HELD  no fault in " + counted(totals.steps, "step");
  if (totals.settlings > 0)
    absl::StrAppend(&text, "; the ring settled ", counted(totals.settlings, "time"));
  if (totals.lookups > 0)
    absl::StrAppend(&text, ", with ", counted(totals.lookups, "lookup"), " checked");
  if (result.left_out > 0)
    absl::StrAppend(&text, "; but ", counted(result.left_out, "command"),
                    result.left_out == 1 ? " was" : " were", " left out");
  if (result.is_unfinished) text = "INTERRUPTED  the run did not reach its end";
  return (result.fault ? fault_text(*result.fault) : text + "\n") + warnings_text(result.warnings);
}

}  // namespace

Json stress_json(const Options& options, const hosts::StressResult& result,
                 const Evidence& evidence) {
  const hosts::Totals& totals = result.totals;
  Json json = verdict_json(result.verdict(), result.fault, result.warnings);
  json.update(Json{{"protocol", options.exec.empty() ? options.protocol : "exec"},
                   {"seed", options.seed},
                   {"checked", true},
                   {"interrupted", result.interrupted},
                   {"nodes", result.members.size()},
                   {"threads_used", result.threads_used},
                   {"seconds", result.seconds},
                   {"cross_thread_share", ratio_of(totals.crossed, totals.handled)},
                   {"trials", result.trials},
                   {"steps", totals.steps},
                   {"stabilizes", totals.ticks},
                   {"messages", totals.messages},
                   {"joins", totals.joins},
                   {"rejoins", totals.rejoins},
                   {"failures", totals.failures},
                   {"settlings", totals.settlings},
                   {"convergence", nullptr}});
  if (result.verdict() == Verdict::kHeld)
    json["convergence"] = {{"rounds", ratio_of(totals.rounds_to_settle, totals.settlings)}};
  json["lookups"] = {{"count", totals.lookups}, {"wrong", totals.wrong_lookups}};
  // No run of hosts has the last three, and a pass must say so.
  json["situations"] = {{"failures_refused", totals.failures_refused},
                        {"overlapping_failures", totals.overlapping_failures},
                        {"puts", totals.store.puts},
                        {"quick_restarts", 0},
                        {"late_replies", 0},
                        {"lookups_during_churn", 0}};
  json["remarks"] = result.remarks;
  json["faults"] = {{"messages_lost", totals.lost},
                    {"pauses", totals.pauses},
                    {"links_cut", totals.cuts},
                    {"partitions", totals.partitions}};
  if (totals.has_store()) json["store"] = store_json(totals.store, store_checks_of(result));
  add_files(json, evidence);
  return json;
}

std::string stress_text(const Options& options, const hosts::StressResult& result,
                        const Evidence& evidence) {
  const hosts::Totals& totals = result.totals;
  const auto steps_per_second = static_cast<std::uint64_t>(static_cast<double>(totals.steps) /
                                                           std::max(result.seconds, 1e-9));
  std::string text = hosts_headline(result);
  if (result.interrupted && result.verdict() == Verdict::kHeld)
    text += "  the churn was cut short\n";
  text += evidence_text(options, evidence) + "\n";
  text += row("run", absl::StrFormat("%s, %s, r = %d, %d bits, seed %d, %s",
                                     options.exec.empty() ? options.protocol : options.exec,
                                     counted(options.nodes, "host"), options.succ_list,
                                     options.bits, options.seed, counted(result.trials, "trial")));
  text += row("time", absl::StrFormat("%s on %d of %d threads, %s steps a second%s",
                                      seconds_text(result.seconds), result.threads_used,
                                      result.threads, grouped(steps_per_second),
                                      result.interrupted ? "; interrupted" : ""));
  text += row("churn", absl::StrFormat("%s (%s), %s", counted(totals.joins, "join"),
                                       counted(totals.rejoins, "rejoin"),
                                       counted(totals.failures, "failure")));
  text += row("messages", absl::StrFormat("%s after %s ticks; %.1f%% crossed threads",
                                          grouped(totals.messages), grouped(totals.ticks),
                                          100 * ratio_of(totals.crossed, totals.handled)));
  text += row("settling", absl::StrFormat("%.1f rounds on average",
                                          ratio_of(totals.rounds_to_settle, totals.settlings)));
  if (totals.lost + totals.pauses + totals.cuts + totals.partitions > 0) {
    text +=
        row("faults", absl::StrFormat("%s messages lost, %s pauses, %s links cut, %s partitions",
                                      grouped(totals.lost), grouped(totals.pauses),
                                      grouped(totals.cuts), grouped(totals.partitions)));
  }
  if (totals.has_store()) text += store_text(totals.store, store_checks_of(result));
  text += RunTotals::of(stress_json(options, result, evidence)).not_tried_text();
  return text + row("last state", counted(result.members.size(), "member"));
}

Json played_json(const hosts::Result& result) {
  Json json = verdict_json(result.verdict(), result.fault, result.warnings);
  json["steps"] = result.totals.steps;
  json["left_out"] = result.left_out;
  Json& members = json["members"] = Json::array();
  for (const auto& [id, state] : result.members) {
    Json succ = Json::array();
    for (const WideId& entry : state.succ) succ.push_back(to_text(entry));
    members.push_back({{"node", to_text(id)},
                       {"prdc", state.prdc ? Json(to_text(*state.prdc)) : Json()},
                       {"succ", succ}});
  }
  return json;
}

std::string played_text(const hosts::Result& result) { return hosts_headline(result); }

}  // namespace chord
