// `chord prove`: the paper's inductive argument, checked by a SAT solver.
//
// Each Obligation is negated and given to the solver, with the Steps as formulas over an Encoding.
// OrderedPoints proves it for any size. FewIdentifiers decides it for one size, and alone gives
// counterexamples, which are then played on the real nodes.
#pragma once

#include <functional>

#include "prove/counterexample.h"

namespace chord::prove {

struct Finding {
  Obligation obligation;
  // Empty if the obligation is undecided.
  std::optional<bool> holds{};
  bool has_premises_met = false;
  double seconds = 0;
  std::optional<explore::Counterexample> counterexample{};
};

struct Proof {
  // In the order of kObligations.
  std::vector<Finding> findings;
  bool interrupted = false;

  // Null if no obligation is broken.
  [[nodiscard]] const Finding* first_broken() const;
  [[nodiscard]] Verdict verdict() const;
};

// An open obligation gets a counterexample only if one has up to this many identifiers.
std::size_t most_ids_searched(const Theorem& theorem);

// Without `ids`, proves the theorem for any size. `on_progress` is told as each obligation begins.
absl::StatusOr<Proof> run(const Theorem& theorem, const std::string& protocol,
                          std::optional<std::size_t> ids,
                          const std::function<void(const Obligation&)>& on_progress);

// What the proof takes for granted.
std::vector<std::string> assumptions_of(const Theorem& theorem, bool is_for_any_size);

}  // namespace chord::prove
