#include "user/blind_spots.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "builtin/run/blind_spots.h"

namespace chord::hosts {
namespace {

const char* why_none_failed(const Options& options, const Totals& totals) {
  if (options.churn == 0) return "--churn is 0. Use --churn 0.01 or more.";
  if (totals.failures_refused == 0)
    return "the churn was too brief. Raise --churn, --duration or --steps.";
  return "the guard spared every victim. It needs --succ-list 2 or more, and "
         "more than r + 1 members.";
}

std::vector<const char*> flags_without_effect(const Options& options) {
  const Options usual;
  std::vector<const char*> flags;
  const auto note = [&](const char* flag, bool is_given) {
    if (is_given) flags.push_back(flag);
  };
  note("--period", options.period != usual.period);
  note("--timeout", options.timeout.has_value());
  note("--detector", options.detector != usual.detector);
  note("--check", options.check != usual.check);
  note("--fingers", options.fingers != usual.fingers);
  note("--principal-multiple", options.principal_multiple != usual.principal_multiple);
  note("--retries", options.retries != usual.retries);
  note("--keep-going", options.keep_going != usual.keep_going);
  return flags;
}

}  // namespace

std::vector<std::string> blind_spots(const Options& options, const Totals& totals) {
  std::vector<std::string> warnings;
  if (totals.failures == 0) {
    warnings.push_back(absl::StrCat("No host failed, so repair after a failure was not tested: ",
                                    why_none_failed(options, totals)));
  }
  if (totals.lookups == 0) {
    warnings.push_back(absl::StrCat(
        "No key was looked up. To have lookups checked, ",
        options.exec.empty() ? "override on_lookup." : R"(let a host answer "lookups":true.)"));
  }
  const bool wants_store = !options.history.empty() || options.replicas || totals.has_store();
  if (wants_store && totals.store.puts == 0)
    warnings.emplace_back("No put was acknowledged, so no store was tested. See docs/store.md.");
  if (totals.wrong_lookups > 0) {
    warnings.push_back(absl::StrCat(totals.wrong_lookups, " of ", totals.lookups,
                                    " lookups in a ring that was right had a wrong answer "
                                    "at first, and the right one some rounds later."));
  }
  std::ranges::move(
      faults_never_seen(options, {totals.lost, totals.pauses, totals.cuts, totals.partitions}),
      std::back_inserter(warnings));
  if (const std::vector<const char*> flags = flags_without_effect(options); !flags.empty()) {
    warnings.push_back(absl::StrCat("These flags are for the built-in node, and had no effect: ",
                                    absl::StrJoin(flags, ", "), "."));
  }
  return warnings;
}

}  // namespace chord::hosts
