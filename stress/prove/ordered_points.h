#pragma once

#include <map>

#include "prove/network.h"

namespace chord::prove {

// Identifiers of any width. Each one that a formula names is a point in a total order, and the
// state is a set of unknown functions on the points. Any real network gives them values, so what
// cannot be true here cannot be true there.
class OrderedPoints final : public Encoding {
 public:
  using Encoding::Encoding;

  Term fresh() override { return term_of({{new_point(), kTrue}}); }
  Term choose(Bit condition, Term if_true, Term if_false) override;
  Term plus_one(Term id) override { return pointer(kHead + r, id); }
  Bit less(Term one, Term other) override;
  Bit flag(Flag flag, Term node) override;
  Term pointer(std::size_t pointer, Term node) override;

  // Call last. Assumes that the order is total, and that equal nodes have equal states.
  void complete();

 private:
  using Point = std::size_t;
  // The points that a term may be, each with its condition. Exactly one condition holds.
  using Cases = std::map<Point, Bit>;

  Point new_point();
  Term term_of(Cases cases);
  [[nodiscard]] Cases cases_of(Term term) const { return terms_[static_cast<std::size_t>(term)]; }
  void add_case(Cases& cases, Point point, Bit condition);
  Bit precedes(Point one, Point other);
  void assume_congruence();

  std::vector<Cases> terms_;
  // Only points that have been compared cost anything.
  std::vector<bool> is_compared_;
  std::map<std::pair<Point, Point>, Bit> order_;
  // The value of each unknown function, by function and argument.
  std::map<std::pair<Flag, Point>, Bit> flags_;
  std::map<std::pair<std::size_t, Point>, Point> pointers_;
};

}  // namespace chord::prove
