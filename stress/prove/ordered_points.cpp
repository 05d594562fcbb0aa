#include "prove/ordered_points.h"

#include <utility>

namespace chord::prove {

OrderedPoints::Point OrderedPoints::new_point() {
  is_compared_.push_back(false);
  return is_compared_.size() - 1;
}

Term OrderedPoints::term_of(Cases cases) {
  terms_.push_back(std::move(cases));
  return Term{terms_.size() - 1};
}

void OrderedPoints::add_case(Cases& cases, Point point, Bit condition) {
  if (condition == kFalse) return;
  Bit& when = cases.try_emplace(point, kFalse).first->second;
  when = circuit.any({when, condition});
}

Term OrderedPoints::choose(Bit condition, Term if_true, Term if_false) {
  Cases cases;
  for (const auto& [point, when] : cases_of(if_true))
    add_case(cases, point, circuit.all({condition, when}));
  for (const auto& [point, when] : cases_of(if_false))
    add_case(cases, point, circuit.all({!condition, when}));
  return term_of(std::move(cases));
}

Bit OrderedPoints::precedes(Point one, Point other) {
  if (one == other) return kFalse;
  is_compared_[one] = is_compared_[other] = true;
  const auto [known, is_new] = order_.try_emplace({one, other});
  return is_new ? known->second = circuit.fresh() : known->second;
}

Bit OrderedPoints::less(Term one, Term other) {
  Bits ways;
  for (const auto& [lower, when_lower] : cases_of(one)) {
    for (const auto& [higher, when_higher] : cases_of(other))
      ways.push_back(circuit.all({when_lower, when_higher, precedes(lower, higher)}));
  }
  return circuit.any(ways);
}

Bit OrderedPoints::flag(Flag flag, Term node) {
  Bits ways;
  for (const auto& [point, when] : cases_of(node)) {
    const auto [known, is_new] = flags_.try_emplace({flag, point});
    if (is_new) known->second = circuit.fresh();
    is_compared_[point] = true;
    ways.push_back(circuit.all({when, known->second}));
  }
  return circuit.any(ways);
}

Term OrderedPoints::pointer(std::size_t pointer, Term node) {
  Cases cases;
  for (const auto& [point, when] : cases_of(node)) {
    const auto [known, is_new] = pointers_.try_emplace({pointer, point});
    if (is_new) known->second = new_point();
    add_case(cases, known->second, when);
  }
  return term_of(std::move(cases));
}

void OrderedPoints::assume_congruence() {
  for (const auto& [one, one_value] : flags_) {
    for (const auto& [other, other_value] : flags_) {
      if (one.first != other.first || one == other) continue;
      circuit.assume_any({precedes(one.second, other.second), precedes(other.second, one.second),
                          !one_value, other_value});
    }
  }
  // An argument that is compared may be the value of another pointer, which then matters too.
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (const auto& [call, value] : pointers_) {
      if (is_compared_[value] && !is_compared_[call.second])
        is_compared_[call.second] = has_grown = true;
    }
  }
  for (const auto& [one, one_value] : pointers_) {
    for (const auto& [other, other_value] : pointers_) {
      if (one.first != other.first || one == other || !is_compared_[one_value] ||
          !is_compared_[other_value])
        continue;
      circuit.assume_any({precedes(one.second, other.second), precedes(other.second, one.second),
                          !precedes(one_value, other_value)});
    }
  }
}

void OrderedPoints::complete() {
  assume_congruence();
  std::vector<Point> points;
  for (Point point = 0; point < is_compared_.size(); ++point) {
    if (is_compared_[point]) points.push_back(point);
  }
  std::vector<Bits> before(points.size());
  for (std::size_t a = 0; a < points.size(); ++a) {
    for (const Point b : points) before[a].push_back(precedes(points[a], b));
  }
  for (std::size_t a = 0; a < points.size(); ++a) {
    for (std::size_t c = 0; c < points.size(); ++c) {
      if (a < c) circuit.assume_any({!before[a][c], !before[c][a]});
      // Any other point is after the first of two, or before the second.
      for (std::size_t b = 0; b < points.size() && a != c; ++b) {
        if (b != a && b != c) circuit.assume_any({!before[a][c], before[a][b], before[b][c]});
      }
    }
  }
}

}  // namespace chord::prove
