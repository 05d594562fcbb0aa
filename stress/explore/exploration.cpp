#include "explore/exploration.h"

#include <absl/strings/str_cat.h>

#include <utility>

#include "scenario/player.h"

namespace chord::explore {
namespace {

Scenario start_of(const Scope& scope, const Variant& variant) {
  Scenario scenario{.bits = scope.bits(), .r = scope.r, .protocol = variant.name()};
  for (Id id = 0; id < scope.nodes; ++id) scenario.ring.push_back(id);
  return scenario;
}

std::optional<Counterexample> confirm(Scenario scenario, const Variant& variant,
                                      const std::vector<Instruction>& path) {
  Player player(scenario, variant);
  for (const Instruction& instruction : path) {
    if (player.has_fault()) break;
    if (!player.play(instruction).ok()) return std::nullopt;
    scenario.instructions.push_back(instruction);
  }
  std::optional<Fault> fault = player.fault();
  if (!fault || fault->verdict != Verdict::kViolated) return std::nullopt;
  return Counterexample{std::move(scenario), std::move(*fault)};
}

}  // namespace

absl::StatusOr<Exploration> run(const Scope& scope, const Variant& variant,
                                const Resources& resources) {
  Scenario unconfirmed = start_of(scope, variant);
  for (const Detail detail :
       {Detail::kPointers, Detail::kNotifications, Detail::kNotificationsAndLookups}) {
    absl::StatusOr<Finding> finding = search(scope, detail, variant, resources);
    if (!finding.ok()) return finding.status();
    Exploration result{detail, finding->ending, finding->tally, std::nullopt};
    if (finding->ending != Ending::kFault) return result;
    result.counterexample = confirm(start_of(scope, variant), variant, finding->path);
    if (result.counterexample) return result;
    unconfirmed.instructions = std::move(finding->path);
  }
  return absl::InternalError(
      absl::StrCat("the search met a fault that this scenario does not, which is a bug in chord\n",
                   to_text(unconfirmed, "")));
}

}  // namespace chord::explore
