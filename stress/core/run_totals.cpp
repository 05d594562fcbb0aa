#include "core/run_totals.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include <algorithm>

#include "core/text.h"

namespace chord {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RunTotals, runs, steps, joins, failures, lookups, situations,
                                   faults, warnings, runs_with_remarks, remark)

namespace {

void add_names_of_zeros(const Situations& counts, std::vector<std::string>& names) {
  for (const auto& [name, times] : counts) {
    if (times == 0) names.push_back(name);
  }
}

// Only the counts that tried_text() tells.
RunTotals work_of_one(const RunResult& run) {
  RunTotals totals;
  totals.runs = 1;
  totals.steps = run.count("/steps");
  totals.joins = run.count("/joins");
  totals.failures = run.count("/failures");
  totals.lookups = run.count("/lookups/count") + run.count("/lookups/during_churn/count");
  return totals;
}

}  // namespace

Situations situations_in(const RunResult& run) {
  const Json& result = run.fields;
  Situations situations;
  const auto add = [&](const std::string& name, const char* path) {
    if (const Json::json_pointer pointer(path); result.contains(pointer))
      situations[name] = result.at(pointer);
  };
  for (const auto& [group, prefix] : {std::pair("situations", ""), {"patterns", "pattern_"}}) {
    const Json counts = result.value(group, Json::object());
    for (const auto& each : counts.items()) situations[prefix + each.key()] = each.value();
  }
  add("joins", "/joins");
  add("rejoins", "/rejoins");
  add("failures", "/failures");
  add("lookups", "/lookups/count");
  add("stale_lookups", "/lookups/during_churn/stale");
  add("unavailable_lookups", "/lookups/during_churn/unavailable");
  add("damage", "/healing/times_damaged");
  add("meets", "/healing/meets");
  add("cut_offs", "/healing/cut_offs");
  add("growth_from_one_node", "/messages_by_kind/founding");
  return situations;
}

RunTotals RunTotals::of(const RunResult& run) {
  const Json& result = run.fields;
  if (result.contains("seeds_held")) return nlohmann::json(result.at("seeds_held"));
  if (run.verdict != Verdict::kHeld) return {};
  RunTotals totals = work_of_one(run);
  totals.situations = situations_in(run);
  for (const char* name : {"messages_lost", "pauses", "links_cut", "partitions"})
    totals.faults[name] = run.count(absl::StrCat("/faults/", name).c_str());
  totals.warnings = run.warnings;
  if (const Json remarks = result.value("remarks", Json::array()); !remarks.empty()) {
    totals.runs_with_remarks = 1;
    totals.remark = remarks.front().get<std::string>();
  }
  return totals;
}

RunTotals& RunTotals::operator+=(const RunTotals& other) {
  if (other.runs == 0) return *this;
  if (runs == 0) return *this = other;
  for (const auto count :
       {&RunTotals::runs, &RunTotals::steps, &RunTotals::joins, &RunTotals::failures,
        &RunTotals::lookups, &RunTotals::runs_with_remarks})
    this->*count += other.*count;
  for (const auto& [name, times] : other.situations) situations[name] += times;
  for (const auto& [name, times] : other.faults) faults[name] += times;
  std::erase_if(warnings,
                [&](const auto& each) { return std::ranges::count(other.warnings, each) == 0; });
  if (remark.empty()) remark = other.remark;
  return *this;
}

std::vector<std::string> RunTotals::never_seen() const {
  std::vector<std::string> names;
  add_names_of_zeros(situations, names);
  return names;
}

std::vector<std::string> RunTotals::not_tried() const {
  std::vector<std::string> names = never_seen();
  add_names_of_zeros(faults, names);
  return names;
}

std::string RunTotals::tried_text() const {
  return row("tried", absl::StrCat(counted(steps, "step"), ", ", counted(joins, "join"), ", ",
                                   counted(failures, "failure"), ", ", counted(lookups, "lookup")));
}

std::string RunTotals::not_tried_text() const {
  const std::string names = absl::StrJoin(not_tried(), ", ");
  return names.empty() ? "" : row("not tried", absl::StrReplaceAll(names, {{"_", " "}}));
}

std::string tried_text(const RunResult& result) { return work_of_one(result).tried_text(); }

void add_seeds_held(RunResult& result, const RunTotals& held) {
  result.fields["seeds_held"] = nlohmann::json(held);
}

}  // namespace chord
