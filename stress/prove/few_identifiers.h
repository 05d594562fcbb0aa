#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>

#include "chord/identifier.h"
#include "prove/network.h"

namespace chord::prove {

// Encodes the identifiers 0 to count - 1 in unary: a term's bit i says that it is at least i.
class FewIdentifiers final : public Encoding {
 public:
  FewIdentifiers(Circuit& of_circuit, std::size_t list_length, std::size_t count);

  Term fresh() override;
  Term choose(Bit condition, Term if_true, Term if_false) override;
  Term plus_one(Term id) override;
  Bit less(Term one, Term other) override;
  Bit flag(Flag flag, Term node) override { return select(node, flags_.at(flag)); }
  Term pointer(std::size_t pointer, Term node) override;

  // The term of each identifier.
  [[nodiscard]] const Terms& all() const { return constants_; }
  Bit is(Term term, Id id);
  // The term's value in the circuit's last satisfying assignment.
  [[nodiscard]] Id value(Term term) const;

 private:
  Term term_of(const Bits& at_least);
  [[nodiscard]] Bit at_least(Term term, Id id) const {
    return terms_[static_cast<std::size_t>(term)][id];
  }
  [[nodiscard]] std::optional<Id> constant(Term term) const;
  Bit select(Term index, const Bits& table);

  std::size_t count_;
  // Each has count + 1 bits, from true to false. The constants come first.
  std::vector<Bits> terms_;
  absl::flat_hash_map<Bits, Term> known_terms_;
  Terms constants_;
  absl::flat_hash_map<std::pair<Term, Term>, Bit> comparisons_;
  absl::flat_hash_map<std::pair<Term, Bits>, Bit> selections_;
  // The nodes' flags and pointers, indexed by identifier.
  std::array<Bits, kFlags> flags_;
  std::vector<Terms> pointers_;
};

}  // namespace chord::prove
