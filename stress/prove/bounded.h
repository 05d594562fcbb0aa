#pragma once

#include "chord/state.h"
#include "prove/obligations.h"

namespace chord::prove {

// A state that breaks an obligation. Node 0 takes the step, if there is one.
struct Witness {
  std::size_t ids = 0;
  std::vector<Member> members;
  std::optional<Id> new_succ;
  Op op = Op::kJoin;
  // newPrdc, or the notifier.
  Id peer = 0;
};

struct Decision {
  // Some state meets the obligation's premises.
  bool has_premises_met = false;
  // A witness with the fewest members possible.
  std::optional<Witness> witness;
};

// Decides the obligation over every state of the identifiers 0 to ids - 1.
Decision decide(const Theorem& theorem, const Obligation& obligation, std::size_t ids);
// Computes only Decision::has_premises_met, without searching for a witness.
bool can_meet_premises(const Theorem& theorem, const Obligation& obligation, std::size_t ids);

}  // namespace chord::prove
