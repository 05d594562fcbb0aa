#include "prove/proof.h"

#include "engine/clock.h"
#include "prove/any_size.h"

namespace chord::prove {
namespace {

std::size_t fewest_ids_of_a_full_ring(const Theorem& theorem) {
  return std::max(theorem.invariant.principals, theorem.r + 1);
}

std::optional<Witness> smallest_witness(const Theorem& theorem, const Obligation& obligation,
                                        std::size_t most_ids) {
  for (std::size_t ids = std::max<std::size_t>(theorem.invariant.principals, 1); ids <= most_ids;
       ++ids) {
    if (std::optional<Witness> witness = decide(theorem, obligation, ids).witness) return witness;
  }
  return std::nullopt;
}

std::optional<Witness> weigh(const Theorem& theorem, std::optional<std::size_t> ids,
                             Finding& finding) {
  const Obligation& obligation = finding.obligation;
  if (ids) {
    const Decision decision = decide(theorem, obligation, *ids);
    finding.has_premises_met = decision.has_premises_met;
    if (decision.witness) return smallest_witness(theorem, obligation, *ids);
    finding.holds = true;
    return std::nullopt;
  }
  finding.has_premises_met =
      can_meet_premises(theorem, obligation, fewest_ids_of_a_full_ring(theorem) + 1);
  if (prove_for_any_size(theorem, obligation) != Attempt::kProved)
    return smallest_witness(theorem, obligation, most_ids_searched(theorem));
  finding.holds = true;
  return std::nullopt;
}

}  // namespace

const Finding* Proof::first_broken() const {
  const auto broken = std::ranges::find(findings, std::optional(false), &Finding::holds);
  return broken == findings.end() ? nullptr : &*broken;
}

Verdict Proof::verdict() const {
  if (first_broken() != nullptr) return Verdict::kViolated;
  const bool is_decided =
      std::ranges::all_of(findings, [](const Finding& each) { return each.holds.has_value(); });
  return is_decided ? Verdict::kHeld : Verdict::kInterrupted;
}

std::size_t most_ids_searched(const Theorem& theorem) {
  return fewest_ids_of_a_full_ring(theorem) + 4;
}

absl::StatusOr<Proof> run(const Theorem& theorem, const std::string& protocol,
                          std::optional<std::size_t> ids,
                          const std::function<void(const Obligation&)>& on_progress) {
  Proof proof;
  for (const Obligation& obligation : kObligations) {
    Finding& finding = proof.findings.emplace_back(Finding{obligation});
    if (proof.interrupted) continue;
    on_progress(obligation);
    const std::int64_t began_ns = wall_ns();
    try {
      if (const std::optional<Witness> witness = weigh(theorem, ids, finding)) {
        auto counterexample = counterexample_of(*witness, obligation, theorem, protocol);
        if (!counterexample.ok()) return counterexample.status();
        finding.holds = false;
        finding.counterexample = *std::move(counterexample);
      }
    } catch (const Stopped&) {
      proof.interrupted = true;
    }
    finding.seconds = static_cast<double>(wall_ns() - began_ns) / 1e9;
  }
  return proof;
}

std::vector<std::string> assumptions_of(const Theorem& theorem, bool is_for_any_size) {
  std::vector<std::string> all;
  all.emplace_back(
      "Termination is not proved: a network that is not Ideal has a step that changes a pointer, "
      "but not that such steps run out.");
  all.emplace_back(
      "Steps are atomic, and a node is taken for dead only if it is. Messages, waiting and lookups "
      "are not part of the proof.");
  all.emplace_back(
      "The start state satisfies the invariant, which includes that a pending newSucc lies between "
      "its node and that node's head.");
  all.emplace_back(theorem.invariant.is_trial
                       ? "A member fails only if every other keeps a live successor."
                       : "A member fails only if every other keeps a live successor, and a "
                         "principal only if there is one to spare.");
  all.emplace_back("An Ideal network stays so only while every notifier is live.");
  all.emplace_back(
      "The network is finite, so best successors lead to a ring unless some member has none, and "
      "no two ring members have the same.");
  if (is_for_any_size) {
    all.emplace_back(
        "The network is finite, so any set of members has a last one before any identifier.");
    all.emplace_back(theorem.invariant.is_trial
                         ? "The network is finite, so if all heads are live and differ, every "
                           "member is on a ring."
                         : "No identifier lies between another and that one plus one.");
  }
  all.emplace_back("The solver is right; its answers are not certified.");
  return all;
}

}  // namespace chord::prove
