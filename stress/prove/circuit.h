// Boolean formulas, and the SAT solver that decides them.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <memory>
#include <vector>

namespace chord::prove {

// A variable or its negation.
struct Bit {
  int literal = 1;

  constexpr Bit operator!() const { return {-literal}; }
  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 of a defaulted <=> for a pointer.
  constexpr auto operator<=>(const Bit&) const = default;
  template <class Hash>
  friend Hash AbslHashValue(Hash hash, Bit bit) {  // NOLINT(readability-identifier-naming)
    return Hash::combine(std::move(hash), bit.literal);
  }
};
using Bits = std::vector<Bit>;

inline constexpr Bit kTrue{1};
inline constexpr Bit kFalse{-1};

// Thrown out of a search on a request to stop.
struct Stopped {};

// Equal gates are shared, and constants fold.
class Circuit {
 public:
  // `stop_requests` may be null.
  explicit Circuit(const std::atomic<int>* stop_requests);
  Circuit(const Circuit&) = delete;
  Circuit& operator=(const Circuit&) = delete;
  ~Circuit();

  Bit fresh() { return {++variables_}; }
  Bit all(Bits bits);
  Bit any(Bits bits);
  Bit implies(Bit premise, Bit conclusion) { return any({!premise, conclusion}); }
  Bit choose(Bit condition, Bit if_true, Bit if_false);
  Bit at_least(std::size_t count, const Bits& bits);

  void assume_any(const Bits& bits);
  void assume(Bit bit) { assume_any({bit}); }

  // Whether these can be true together with all that is assumed.
  bool can_be(const Bits& bits);
  // The bit's value in the assignment that the last successful can_be() found.
  [[nodiscard]] bool value(Bit bit) const;

 private:
  class Solver;

  std::unique_ptr<Solver> solver_;
  absl::flat_hash_map<Bits, Bit> conjunctions_;
  int variables_ = 1;
};

}  // namespace chord::prove
