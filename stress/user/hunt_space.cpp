#include "user/hunt_space.h"

#include <absl/strings/str_cat.h>

#include "user/result.h"
#include "user/trial_kind.h"

namespace chord::hosts {
namespace {

// Each value gets about the same time, so the basic check has about half.
Setting trials() {
  Setting setting(8, {"--trial basic"});
  for (const any::CheckName& each : any::kChecks) {
    if (each.check != Check::kBasic)
      setting.push_back(
          {absl::StrCat("--trial ", each.name), each.check == Check::kRouting ? 4 : 0});
  }
  setting.push_back({"--trial overlapping-failures"});
  setting.push_back({absl::StrCat("--trial ", kLongLife), 2});
  return setting;
}

std::vector<Setting> settings_of_hosts(bool is_program) {
  return {
      trials(),
      values_of("--succ-list", {"3 2", "1 4", "8", "32"}),
      values_of("--nodes", {"r+2", "r+1 1 2 8", "16", is_program ? "" : "64", "", "",
                            is_program ? "" : "300"}),
      values_of("--bits", {"64", "least+2 16", "least+0 least+1 8 63"}),
      values_of("--identifiers", {"- edges", "clustered consecutive"}),
      values_of("--churn", {"0.1", "0.3 1", "0.02"}),
      values_of("--steps", is_program ? std::vector{"400", "1500", "", "6000"}
                                      : std::vector{"3000", "20000", "", "200000"}),
      values_of("--keys", is_program ? std::vector{"4 1", "100"} : std::vector{"4 1 4 100", "100"}),
      values_of("--clients", {"4 8", "1 24"}),
      values_of("--replicas", {"- - 1", "- 2"}),
      {{""}, {""}, {"--delay 20us", 2}},
      schedulers(is_program ? "2s" : "300ms")};
}

// Those that most Chords fail come late, since a failure takes long to confirm.
std::vector<PlannedRun> planned_runs(bool is_program) {
  std::vector<PlannedRun> runs;
  const auto add = [&](const char* part, const char* trial, std::vector<std::string> flags) {
    flags.insert(flags.end(), {absl::StrCat("--trial ", trial), "--succ-list 2", "--nodes r+2",
                               "--steps 0", "--churn 0.1", "--scheduler random"});
    runs.push_back({part, std::move(flags)});
  };
  for (const Check check :
       {Check::kSlowPeers, Check::kQuickRestarts, Check::kLookupsInChurn, Check::kInvariant,
        Check::kMessageLoss, Check::kOverlappingFailures, Check::kPartitions, Check::kLoneSurvivor})
    add("", any::name_of(check), {check == Check::kOverlappingFailures ? "--succ-list 3" : ""});
  add("a long life", kLongLife, {is_program ? "" : "--steps 500000"});
  // With one successor, a Chord without fingers is far over the limit in the smallest ring.
  add("", "routing", {"--succ-list 1", is_program ? "" : "--nodes 128"});
  add("a ring of over 64", "basic",
      {is_program ? "--nodes 72" : "--nodes 160", is_program ? "--steps 400" : "--steps 20000"});
  // A pair takes the fewest steps to the 65,536th tick, at which a counter of 16 bits wraps.
  if (!is_program)
    add("a very long life", kLongLife,
        {"--nodes 2", "--succ-list 1", "--churn 0", "--steps 2000000"});
  return runs;
}

TrialKind kind_of(const Options& options) {
  return TrialKind::called(options.trial).value_or(TrialKind());
}

// In rounds of about four steps a host. A check that fails waits 200 more.
Cost cost_of(const Options& options) {
  const TrialKind kind = kind_of(options);
  const auto hosts = static_cast<double>(kind.nodes(options));
  const double rounds = kind.is_long_life ? 700 : kind.check == Check::kRouting ? 400 : 60;
  const auto steps = static_cast<double>(options.steps.value_or(0));
  return {steps + 4 * hosts * rounds, hosts + 2 + steps / 150};
}

}  // namespace

HuntSpace hunt_space_for(const Flags& pins) {
  const bool is_program = pins.contains("--exec");
  // Programs that hash their own names collide in a small space of identifiers.
  const auto is_expected = [chooses_bits = !pins.contains("--bits")](const Fault& fault,
                                                                     std::uint64_t runs_held) {
    return fault.property == kSharedIdentifier && chooses_bits && runs_held > 0;
  };
  // A store that is not told otherwise keeps r copies.
  const auto is_fair = [has_replicas = pins.contains("--replicas")](const Options& options) {
    return kind_of(options).why_impossible(options).empty() &&
           (has_replicas || options.replicas.value_or(1) <= options.succ_list);
  };
  return {.settings = settings_of_hosts(is_program),
          .runs_at_each_level = is_program ? 2.0 : 4.0,
          .batches_seeds = !is_program,
          .is_fair = is_fair,
          .is_expected = is_expected,
          .planned = planned_runs(is_program),
          .check_of = [](const Options& options) { return any::name_of(kind_of(options).check); },
          .cost_of = cost_of};
}

}  // namespace chord::hosts
