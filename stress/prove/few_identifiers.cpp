#include "prove/few_identifiers.h"

namespace chord::prove {

FewIdentifiers::FewIdentifiers(Circuit& of_circuit, std::size_t list_length, std::size_t count)
    : Encoding(of_circuit, list_length), count_(count), pointers_(kHead + r) {
  for (Id id = 0; id < count; ++id) {
    Bits bits(id + 1, kTrue);
    bits.resize(count + 1, kFalse);
    constants_.push_back(term_of(bits));
  }
  for (Id id = 0; id < count; ++id) {
    for (Bits& flag : flags_) flag.push_back(circuit.fresh());
    for (Terms& pointer : pointers_) pointer.push_back(FewIdentifiers::fresh());
  }
}

Term FewIdentifiers::term_of(const Bits& at_least) {
  const auto [known, is_new] = known_terms_.try_emplace(at_least, Term{terms_.size()});
  if (is_new) terms_.push_back(at_least);
  return known->second;
}

std::optional<Id> FewIdentifiers::constant(Term term) const {
  const auto id = static_cast<Id>(term);
  return id < count_ ? std::optional(id) : std::nullopt;
}

Term FewIdentifiers::fresh() {
  Bits bits = {kTrue};
  while (bits.size() < count_) {
    bits.push_back(circuit.fresh());
    circuit.assume_any({!bits.back(), bits[bits.size() - 2]});
  }
  bits.push_back(kFalse);
  return term_of(bits);
}

Term FewIdentifiers::choose(Bit condition, Term if_true, Term if_false) {
  Bits bits;
  for (Id id = 0; id <= count_; ++id)
    bits.push_back(circuit.choose(condition, at_least(if_true, id), at_least(if_false, id)));
  return term_of(bits);
}

Term FewIdentifiers::plus_one(Term id) {
  const Bit wraps = at_least(id, count_ - 1);
  Bits bits = {kTrue};
  for (Id sum = 1; sum < count_; ++sum)
    bits.push_back(circuit.all({!wraps, at_least(id, sum - 1)}));
  bits.push_back(kFalse);
  return term_of(bits);
}

Bit FewIdentifiers::less(Term one, Term other) {
  if (one == other) return kFalse;
  if (const std::optional<Id> id = constant(one)) return at_least(other, *id + 1);
  if (const std::optional<Id> id = constant(other)) return !at_least(one, *id);
  const auto [known, is_new] = comparisons_.try_emplace({one, other});
  if (!is_new) return known->second;
  const Bit is_less = known->second = circuit.fresh();
  for (Id id = 0; id < count_; ++id) {
    circuit.assume_any({!is_less, !at_least(one, id), at_least(other, id + 1)});
    circuit.assume_any({is_less, !at_least(other, id + 1), at_least(one, id + 1)});
  }
  return is_less;
}

Bit FewIdentifiers::is(Term term, Id id) {
  return circuit.all({at_least(term, id), !at_least(term, id + 1)});
}

Bit FewIdentifiers::select(Term index, const Bits& table) {
  if (const std::optional<Id> id = constant(index)) return table[*id];
  if (table == Bits(count_, table.front())) return table.front();
  const auto [known, is_new] = selections_.try_emplace({index, table});
  if (!is_new) return known->second;
  const Bit entry = known->second = circuit.fresh();
  for (Id id = 0; id < count_; ++id) {
    circuit.assume_any({!is(index, id), !table[id], entry});
    circuit.assume_any({!is(index, id), table[id], !entry});
  }
  return entry;
}

Term FewIdentifiers::pointer(std::size_t pointer, Term node) {
  if (const std::optional<Id> id = constant(node)) return pointers_[pointer][*id];
  Bits bits;
  for (Id id = 0; id <= count_; ++id) {
    Bits table;
    for (const Term each : pointers_[pointer]) table.push_back(at_least(each, id));
    bits.push_back(select(node, table));
  }
  return term_of(bits);
}

Id FewIdentifiers::value(Term term) const {
  Id id = 0;
  while (circuit.value(at_least(term, id + 1))) ++id;
  return id;
}

}  // namespace chord::prove
