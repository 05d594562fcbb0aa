#include "output/explore_output.h"

#include <absl/strings/str_cat.h>

#include "output/text.h"

namespace chord {
namespace {

std::string explore_scope_text(const ExploreReport& report) {
  const explore::Scope& scope = report.scope;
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
  if (report.scenario_path) {
    const std::size_t commands = result.counterexample->scenario.instructions.size();
    absl::StrAppend(&text, "  shortest run:  chord run ", *report.scenario_path, "     (",
                    counted(commands, "command"), ")\n");
  }
  return text;
}

}  // namespace

Json explore_json(const ExploreReport& report) {
  const explore::Exploration& result = report.result;
  const auto& found = result.counterexample;
  Json json = verdict_json(result.verdict(), found ? std::optional(found->fault) : std::nullopt);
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
  return absl::StrCat(explore_verdict_text(report), explore_scope_text(report), "  ",
                      counted(tally.states, "state"), " to depth ", tally.depth, " in ",
                      seconds_text(report.seconds), "\n");
}

}  // namespace chord
