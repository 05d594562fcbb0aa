#include "prove/circuit.h"

#include <algorithm>
#include <cadical.hpp>

namespace chord::prove {

class Circuit::Solver final : public CaDiCaL::Terminator {
 public:
  explicit Solver(const std::atomic<int>* stop_requests) : stop_requests_(stop_requests) {
    cadical.set("quiet", 1);
    // Since version 3, CaDiCaL would add variables of its own, with numbers that fresh() uses too.
    cadical.set("factor", 0);
    cadical.connect_terminator(this);
  }

  bool terminate() override { return stop_requests_ != nullptr && stop_requests_->load() > 0; }

  CaDiCaL::Solver cadical;

 private:
  const std::atomic<int>* stop_requests_;
};

Circuit::Circuit(const std::atomic<int>* stop_requests)
    : solver_(std::make_unique<Solver>(stop_requests)) {
  solver_->cadical.add(kTrue.literal);
  solver_->cadical.add(0);
}

Circuit::~Circuit() = default;

Bit Circuit::all(Bits bits) {
  std::erase(bits, kTrue);
  std::sort(bits.begin(), bits.end());
  bits.erase(std::unique(bits.begin(), bits.end()), bits.end());
  const auto is_contradicted = [&](Bit bit) {
    return bit == kFalse || std::binary_search(bits.begin(), bits.end(), !bit);
  };
  if (std::ranges::any_of(bits, is_contradicted)) return kFalse;
  if (bits.size() <= 1) return bits.empty() ? kTrue : bits.front();
  const auto [known, is_new] = conjunctions_.try_emplace(bits);
  if (!is_new) return known->second;
  const Bit gate = known->second = fresh();
  for (Bit& bit : bits) {
    assume_any({!gate, bit});
    bit = !bit;
  }
  bits.push_back(gate);
  assume_any(bits);
  return gate;
}

Bit Circuit::any(Bits bits) {
  for (Bit& bit : bits) bit = !bit;
  return !all(std::move(bits));
}

// The third case adds nothing but a short cut for the solver.
Bit Circuit::choose(Bit condition, Bit if_true, Bit if_false) {
  if (condition == kFalse) return if_false;
  if (condition == kTrue || if_true == if_false) return if_true;
  return any({all({condition, if_true}), all({!condition, if_false}), all({if_true, if_false})});
}

Bit Circuit::at_least(std::size_t count, const Bits& bits) {
  // reached[i] says that at least i of the bits so far are true.
  Bits reached(count + 1, kFalse);
  reached.front() = kTrue;
  for (const Bit bit : bits) {
    for (std::size_t i = count; i > 0; --i)
      reached[i] = any({reached[i], all({reached[i - 1], bit})});
  }
  return reached.back();
}

void Circuit::assume_any(const Bits& bits) {
  if (solver_->terminate()) throw Stopped{};
  if (std::ranges::count(bits, kTrue) > 0) return;
  for (const Bit bit : bits) solver_->cadical.add(bit.literal);
  solver_->cadical.add(0);
}

bool Circuit::can_be(const Bits& bits) {
  constexpr int kSatisfiable = 10;
  constexpr int kUnsatisfiable = 20;
  for (const Bit bit : bits) solver_->cadical.assume(bit.literal);
  const int answer = solver_->cadical.solve();
  if (answer != kSatisfiable && answer != kUnsatisfiable) throw Stopped{};
  return answer == kSatisfiable;
}

// Versions differ in what they say of a negative literal, and of a variable that is in no clause.
bool Circuit::value(Bit bit) const {
  const int variable = std::abs(bit.literal);
  const bool is_true = variable <= solver_->cadical.vars() && solver_->cadical.val(variable) > 0;
  return is_true == (bit.literal > 0);
}

}  // namespace chord::prove
