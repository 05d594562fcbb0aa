#include "explore/output.h"

#include <absl/strings/str_cat.h>

#include "common/about_flag.h"
#include "common/output_file.h"
#include "core/text.h"
#include "registry/variants.h"

namespace chord {
namespace {

std::string explore_scope_text(const ExploreReport& report) {
  const explore::Scope& scope = report.scope;
  if (scope.every_start)
    return absl::StrCat("  ", report.protocol, ", r = ", scope.r, ", ", scope.ids,
                        " identifiers, from every connected state\n");
  std::string text = absl::StrCat(
      "  ", report.protocol, ", r = ", scope.r, ", ", scope.ids, " identifiers, from a ring of ",
      scope.nodes, ", ", scope.messages ? "message by message" : "step by step",
      "\n  joins and failures in a run: ",
      scope.changes ? absl::StrCat("at most ", *scope.changes) : "any number", "\n");
  if (report.result.complete() && report.result.detail != explore::Detail::kPointers)
    text += "  pending notifications from one node to another: at most 1\n";
  if (report.result.complete() && !scope.messages)
    text += "  whole steps hide flaws in waiting; --messages looks for those\n";
  return text;
}

// What a search that held could not have seen.
std::vector<std::string> explore_warnings(const ExploreReport& report) {
  if (!report.result.complete() || report.scope.every_start) return {};
  std::vector<std::string> warnings = unseen_race(report.protocol, false);
  const explore::Scope& scope = report.scope;
  const explore::Tally& tally = report.result.tally;
  if (warnings.empty() && !scope.messages && report.protocol != "correct")
    warnings.emplace_back(
        "Whole steps never wait for one another, so the rules for waiting were not tested. Add "
        "--messages.");
  if (tally.has_join && tally.has_failure) return warnings;
  const char* what = tally.has_join      ? "No node failed"
                     : tally.has_failure ? "No node joined"
                                         : "No node joined or failed";
  std::string why = "--changes allows too few. Raise it";
  if (scope.ids == scope.r + 1)
    why = absl::StrCat(
        "the ring needs r + 1 members, and there is no identifier for another. Use --ids ",
        scope.r + 2, " or more");
  warnings.push_back(absl::StrCat(what, " in any state: ", why, "."));
  return warnings;
}

std::string explore_verdict_text(const ExploreReport& report) {
  const explore::Exploration& result = report.result;
  if (result.complete())
    return "HELD  the search is complete: every state is safe, and leads to Ideal\n";
  if (!result.counterexample) {
    return absl::StrCat(
        "INCOMPLETE  ",
        result.ending == explore::Ending::kStopped ? "interrupted" : "--memory is used up",
        "; no fault in the ", grouped(result.tally.checked),
        " states checked, and nothing is known of the rest\n");
  }
  std::string text = fault_text(result.counterexample->fault);
  if (!report.scenario_path) return text;
  const explore::Counterexample& found = *result.counterexample;
  const std::string path = shell_path(*report.scenario_path);
  if (found.fault.property == kNondeterminism)
    return absl::StrCat(text, "  those commands are in ", path, "\n");
  absl::StrAppend(&text, "  shortest run:  ", program_name(), " run ", path,
                  watchdog_argument(report.watchdog, found.fault), "     (",
                  counted(found.scenario.instructions.size(), "command"), ")\n");
  return text;
}

}  // namespace

absl::StatusOr<std::string> save_counterexample(const std::string& out,
                                                const explore::Counterexample& found) {
  const absl::StatusOr<std::string> folder =
      make_new_folder(out, "explore-" + found.scenario.protocol);
  if (!folder.ok()) return about_flag("--out", folder.status());
  const std::string path = *folder + "/scenario.txt";
  const absl::Status status = write_file(path, to_text(found.scenario, fault_text(found.fault)));
  if (!status.ok()) return about_flag("--out", status);
  return path;
}

Json explore_json(const ExploreReport& report) {
  const explore::Exploration& result = report.result;
  const auto& found = result.counterexample;
  Json json = verdict_json(result.verdict(), found ? std::optional(found->fault) : std::nullopt,
                           explore_warnings(report));
  json["states"] = result.tally.states;
  json["complete"] = result.complete();
  json["out_of_memory"] = result.ending == explore::Ending::kOutOfMemory;
  json["depth"] = result.tally.depth;
  json["changes"] = report.scope.changes ? Json(*report.scope.changes) : Json();
  json["notifications_bounded"] = result.detail != explore::Detail::kPointers;
  json["seconds"] = report.seconds;
  if (found) {
    json["commands"] = found->scenario.instructions.size();
    json["files"] = {{"recording", nullptr},
                     {"scenario", report.scenario_path ? Json(*report.scenario_path) : Json()}};
  }
  return json;
}

std::string explore_text(const ExploreReport& report) {
  const explore::Tally& tally = report.result.tally;
  return absl::StrCat(explore_verdict_text(report), warnings_text(explore_warnings(report)),
                      explore_scope_text(report), "  ", counted(tally.states, "state"),
                      report.scope.every_start ? "" : absl::StrCat(" to depth ", tally.depth),
                      " in ", seconds_text(report.seconds), "\n");
}

}  // namespace chord
