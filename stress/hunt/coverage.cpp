#include "hunt/coverage.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

namespace chord::hunting {

void Coverage::add(const Run& run, const RunResult& result) {
  if (run.is_search()) {
    if (result.verdict != Verdict::kHeld) return;
    std::string scope;
    for (const char* name : {"--ids", "--succ-list", "--messages", "--changes"}) {
      if (!run.flags.contains(name)) continue;
      const std::string& value = run.flags.at(name);
      absl::StrAppend(&scope, scope.empty() ? "" : " ", name, value.empty() ? "" : " ", value);
    }
    searches.push_back(std::move(scope));
    states += result.count("/states");
    return;
  }
  const RunTotals held = RunTotals::of(result);
  if (held.runs == 0) return;
  totals += held;
  // A deadline can end a run while its ring is still growing.
  nodes.insert(result.was_cut_short() ? std::min(run.options.nodes, result.count("/nodes"))
                                      : run.options.nodes);
  succ_lists.insert(run.options.succ_list);
  bits.insert(run.options.bits);
  schedulers.at(static_cast<std::size_t>(run.options.scheduler)) += held.runs;
}

}  // namespace chord::hunting
