#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "chord/verdict.h"
#include "explore/search.h"

namespace chord::explore {

struct Counterexample {
  Scenario scenario;
  // The fault as an Interpreter finds it in the scenario.
  Fault fault;
};

struct Exploration {
  // The Detail of the last search.
  Detail detail = Detail::kPointers;
  Ending ending = Ending::kComplete;
  Tally tally;
  std::optional<Counterexample> counterexample;

  [[nodiscard]] bool complete() const { return ending == Ending::kComplete; }
  [[nodiscard]] Verdict verdict() const {
    if (counterexample) return Verdict::kViolated;
    return complete() ? Verdict::kHeld : Verdict::kInterrupted;
  }
};

// How to survive a variant that may crash or hang.
struct Isolation {
  // Plays the scenario in another process, and returns its fault.
  std::function<absl::StatusOr<std::optional<Fault>>(const Scenario&)> play{};
  OnCrash<absl::StatusOr<Exploration>> on_crash{};
};

// Searches with the least Detail first, which has far fewer states but allows runs that cannot
// happen. So a fault counts only if an Interpreter meets it too; otherwise the search starts over
// with more Detail.
absl::StatusOr<Exploration> run(const Scope& scope, const Variant& variant,
                                const Resources& resources, const Isolation& isolation = {},
                                Detail detail = Detail::kPointers);

}  // namespace chord::explore
