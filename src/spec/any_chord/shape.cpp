#include "spec/any_chord/shape.h"

#include <absl/strings/str_cat.h>

#include <algorithm>

namespace chord::any {
namespace {

constexpr std::size_t kNowhere = SIZE_MAX;
constexpr std::size_t kNamedInShape = 3;

std::vector<std::size_t> successor_places(Members members) {
  const bool start_with_self = lists_start_with_self(members);
  std::vector<std::size_t> next(members.size(), kNowhere);
  for (std::size_t place = 0; place < members.size(); ++place) {
    const auto& [id, state] = members[place];
    const std::size_t after = (place + 1) % members.size();
    if (after == place || (!state.succ.empty() && state.succ.front() == members[after].id)) {
      next[place] = after;
      continue;
    }
    const auto successor = first_live_successor(
        id, state, start_with_self,
        [&](const WideId& entry) { return place_of(members, entry).has_value(); });
    if (successor) next[place] = place_of(members, *successor).value_or(kNowhere);
  }
  return next;
}

Shape::Ring ring_through(std::size_t start, const std::vector<std::size_t>& next) {
  Shape::Ring ring;
  std::size_t place = start;
  do {
    ring.members.push_back(place);
    if (next[place] <= place) ++ring.turns;
    place = next[place];
  } while (place != start);
  std::rotate(ring.members.begin(), std::ranges::min_element(ring.members), ring.members.end());
  return ring;
}

// "(3, 9, 12 and 4 more)"
std::string name_some(Members members, const std::vector<std::size_t>& places, Spelling spell) {
  std::string text = "(";
  for (std::size_t i = 0; i < std::min(places.size(), kNamedInShape); ++i) {
    absl::StrAppend(&text, i == 0 ? "" : ", ", spell(members[places[i]].id));
  }
  if (places.size() > kNamedInShape) {
    absl::StrAppend(&text, " and ", places.size() - kNamedInShape, " more");
  }
  return text + ")";
}

std::string describe_loop(const Shape::Ring& ring) {
  return absl::StrCat("a loop of ", count_of(ring.members.size(), "member"), " that winds ",
                      ring.turns == 2 ? "twice" : absl::StrCat(ring.turns, " times"),
                      " round the identifiers");
}

std::string describe_rings(Members members, const std::vector<Shape::Ring>& rings, Spelling spell) {
  if (rings.empty()) return "no ring";
  if (rings.size() == 1) {
    return rings[0].turns > 1
               ? describe_loop(rings[0])
               : "one ordered ring of " + count_of(rings[0].members.size(), "member");
  }
  std::string text = absl::StrCat("a split into ", rings.size(), " rings: ");
  for (std::size_t i = 0; i < std::min(rings.size(), kNamedInShape); ++i) {
    const Shape::Ring& ring = rings[i];
    absl::StrAppend(&text, i == 0 ? "" : ", ",
                    ring.turns > 1 ? describe_loop(ring) : count_of(ring.members.size(), "member"),
                    " with ", spell(members[ring.members.front()].id));
  }
  if (rings.size() > kNamedInShape) {
    absl::StrAppend(&text, " and ", rings.size() - kNamedInShape, " more");
  }
  return text;
}

}  // namespace

Shape shape_of(Members members) {
  const std::vector<std::size_t> next = successor_places(members);
  Shape shape;
  // A walk that meets its own trail has found a new ring.
  std::vector<std::size_t> walked_from(members.size(), kNowhere);
  std::vector<bool> on_ring(members.size());
  for (std::size_t start = 0; start < members.size(); ++start) {
    if (walked_from[start] != kNowhere) continue;
    std::size_t place = start;
    for (; place != kNowhere && walked_from[place] == kNowhere; place = next[place]) {
      walked_from[place] = start;
    }
    if (place == kNowhere || walked_from[place] != start) continue;
    shape.rings.push_back(ring_through(place, next));
    for (const std::size_t member : shape.rings.back().members) on_ring[member] = true;
  }
  std::ranges::sort(shape.rings, [](const Shape::Ring& a, const Shape::Ring& b) {
    return std::pair(b.members.size(), a.members.front()) <
           std::pair(a.members.size(), b.members.front());
  });
  for (std::size_t place = 0; place < members.size(); ++place) {
    if (on_ring[place]) continue;
    (next[place] == kNowhere ? shape.stranded : shape.stragglers).push_back(place);
  }
  return shape;
}

std::string describe_shape(Members members, const Shape& shape, Spelling spell) {
  std::string text = describe_rings(members, shape.rings, spell);
  if (!shape.stragglers.empty() && !shape.rings.empty()) {
    absl::StrAppend(&text, "; ", count_of(shape.stragglers.size(), "straggler"), " outside ",
                    shape.rings.size() == 1 ? "it " : "them ",
                    name_some(members, shape.stragglers, spell));
  }
  if (!shape.stranded.empty()) {
    absl::StrAppend(&text, "; ", count_of(shape.stranded.size(), "member"),
                    " with no live successor ", name_some(members, shape.stranded, spell));
  }
  return text;
}

}  // namespace chord::any
