#include "explore/exploration.h"

#include <absl/strings/str_cat.h>

#include <utility>

#include "builtin/scenario/interpreter.h"
#include "explore/every_start.h"
#include "os/nondeterminism.h"
#include "registry/users_variant.h"

namespace chord::explore {
namespace {

Scenario start_of(const Scope& scope, const Variant& variant) {
  Scenario scenario{.bits = scope.bits(), .r = scope.r, .protocol = variant.name()};
  for (Id id = 0; id < scope.nodes; ++id) scenario.ring.push_back(id);
  return scenario;
}

std::optional<Counterexample> confirm(Scenario scenario, const Variant& variant,
                                      const std::vector<Instruction>& path) {
  Interpreter interpreter(scenario, variant);
  for (const Instruction& instruction : path) {
    if (interpreter.has_fault()) break;
    if (!interpreter.play(instruction).ok()) return std::nullopt;
    scenario.instructions.push_back(instruction);
  }
  std::optional<Fault> fault = interpreter.fault();
  if (!fault || fault->verdict != Verdict::kViolated) return std::nullopt;
  return Counterexample{std::move(scenario), std::move(*fault)};
}

absl::StatusOr<std::optional<Counterexample>> confirm_apart(Scenario scenario,
                                                            const Finding& finding,
                                                            const Isolation& isolation) {
  scenario.instructions = finding.path;
  const absl::StatusOr<std::optional<Fault>> fault = isolation.play(scenario);
  if (!fault.ok() && !absl::IsInvalidArgument(fault.status())) return fault.status();
  if (!fault.ok() || !*fault || (*fault)->verdict != Verdict::kViolated) return std::nullopt;
  return Counterexample{std::move(scenario), **fault};
}

absl::StatusOr<Exploration> conclude(const Scope& scope, const Variant& variant,
                                     const Resources& resources, const Isolation& isolation,
                                     Detail detail, const Finding& finding) {
  Exploration result{detail, finding.ending, finding.tally, std::nullopt};
  if (finding.ending != Ending::kFault) return result;
  Scenario scenario = start_of(scope, variant);
  auto confirmed = isolation.play ? confirm_apart(scenario, finding, isolation)
                                  : confirm(scenario, variant, finding.path);
  if (!confirmed.ok()) return confirmed.status();
  result.counterexample = *std::move(confirmed);
  if (result.counterexample) return result;
  if (detail != Detail::kNotificationsAndLookups)
    return run(scope, variant, resources, isolation,
               static_cast<Detail>(static_cast<int>(detail) + 1));
  scenario.instructions = finding.path;
  if (!is_users(variant)) {
    return absl::InternalError(absl::StrCat(
        "the search met a fault that this scenario does not, which is a bug in chord\n",
        to_text(scenario, "")));
  }
  const Fault seen = finding.crash.value_or(
      Fault{Verdict::kViolated, "a broken property or a wrong step", 0,
            absl::StrCat("it came of '", to_text(finding.path.back()), "'")});
  result.counterexample = {
      scenario,
      nondeterminism(seen,
                     "the commands that led to a fault in the search do not lead to it again")};
  return result;
}

}  // namespace

absl::StatusOr<Exploration> run(const Scope& scope, const Variant& variant,
                                const Resources& resources, const Isolation& isolation,
                                Detail detail) {
  if (scope.every_start) return try_every_start(scope, variant, resources);
  const auto conclusion = [&](const Finding& finding) {
    return conclude(scope, variant, resources, isolation, detail, finding);
  };
  OnCrash<Finding> on_crash{isolation.on_crash.watchdog};
  if (isolation.on_crash.report)
    on_crash.report = [&](const Finding& finding) {
      return isolation.on_crash.report(conclusion(finding));
    };
  const absl::StatusOr<Finding> finding = search(scope, detail, variant, resources, on_crash);
  if (!finding.ok()) return finding.status();
  return conclusion(*finding);
}

}  // namespace chord::explore
