#include "hunt/coverage.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

namespace chord::hunting {

Situations situations_in(const Json& result) {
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

void Coverage::add(const Run& run, const Json& result) {
  if (run.is_search()) {
    std::string scope;
    for (const char* name : {"--ids", "--succ-list", "--messages", "--changes"}) {
      if (!run.flags.contains(name)) continue;
      const std::string& value = run.flags.at(name);
      absl::StrAppend(&scope, scope.empty() ? "" : " ", name, value.empty() ? "" : " ", value);
    }
    searches.push_back(std::move(scope));
    states += result.at("states").get<std::uint64_t>();
    return;
  }
  const auto count = [&](const char* path) {
    return result.value(Json::json_pointer(path), std::uint64_t{0});
  };
  steps += count("/steps");
  joins += count("/joins");
  failures += count("/failures");
  lookups += count("/lookups/count") + count("/lookups/during_churn/count");
  nodes.insert(run.options.nodes);
  succ_lists.insert(run.options.succ_list);
  bits.insert(run.options.bits);
  ++schedulers.at(static_cast<std::size_t>(run.options.scheduler));
  for (const auto& [name, times] : situations_in(result)) situations[name] += times;
  const auto own = result.at("warnings").get<std::vector<std::string>>();
  if (++stress_runs == 1) warnings = own;
  std::erase_if(warnings, [&](const auto& each) { return std::ranges::count(own, each) == 0; });
}

std::vector<std::string> Coverage::never_seen() const {
  std::vector<std::string> names;
  for (const auto& [name, times] : situations) {
    if (times == 0) names.push_back(name);
  }
  return names;
}

}  // namespace chord::hunting
