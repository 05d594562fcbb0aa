#include "builtin/run/starts.h"

#include <algorithm>
#include <array>

#include "common/random.h"
#include "node/ring/ideal_ring.h"

namespace chord {
namespace {

// Every other one.
std::vector<Id> half_of(std::span<const Id> ids, std::size_t first) {
  std::vector<Id> half;
  for (std::size_t i = first; i < ids.size(); i += 2) half.push_back(ids[i]);
  return half;
}

void add_ring(std::span<const Id> order, std::size_t r, std::vector<Member>& members) {
  for (std::size_t i = 0; i < order.size(); ++i)
    members.push_back({order[i], ideal_state(order, i, r)});
}

std::vector<Member> arbitrary_members(std::span<const Id> ids, std::size_t r, Random& random) {
  std::vector<Id> order(ids.begin(), ids.end());
  for (std::size_t i = 1; i < order.size(); ++i) std::swap(order[i], order[random.below(i + 1)]);
  std::vector<Member> members;
  for (std::size_t i = 0; i < order.size(); ++i) {
    // Half of them know only one other, or the network would always be richly connected.
    const Id earlier = order[random.below(std::max<std::size_t>(i, 1))];
    const bool is_sparse = random.chance(0.5);
    std::vector<Id> pointers(r + 1);
    for (Id& pointer : pointers) pointer = is_sparse ? order[i] : ids[random.below(ids.size())];
    pointers[random.below(r + 1)] = earlier;
    members.push_back({order[i], {pointers.back(), {pointers.begin(), pointers.end() - 1}}});
  }
  return members;
}

}  // namespace

std::vector<Member> arranged(Start start, std::span<const Id> ids, std::size_t r,
                             std::uint64_t seed) {
  Random random(seed, static_cast<std::uint64_t>(start));
  std::vector<Member> members;
  members.reserve(ids.size());
  if (!is_damaged(start)) {
    add_ring(ids, r, members);
    return members;
  }
  std::vector<Id> evens = half_of(ids, 0);
  const std::vector<Id> odds = half_of(ids, 1);
  if (start == Start::kSplit) {
    add_ring(evens, r, members);
    add_ring(odds, r, members);
    // A head would join the rings in the paper's sense.
    State& state = members[random.below(evens.size())].state;
    (r > 1 ? state.succ.back() : *state.prdc) = odds[random.below(odds.size())];
  } else if (start == Start::kLoopy) {
    evens.insert(evens.end(), odds.begin(), odds.end());
    add_ring(evens, r, members);
  } else {
    members = arbitrary_members(ids, r, random);
  }
  std::ranges::sort(members, {}, &Member::id);
  return members;
}

std::vector<UpperLayers::Fingers> fingers_at_start(Start start, std::span<const Member> members,
                                                   const Chord::Config& config,
                                                   std::uint64_t seed) {
  if (!is_damaged(start) || config.finger_levels == 0) return {};
  const std::vector<Id> ids = ids_of(members);
  const std::array halves = {Directory(half_of(ids, 0), config.space.bits),
                             Directory(half_of(ids, ids.size() > 1 ? 1 : 0), config.space.bits)};
  Random random(seed, ids.size());
  const bool is_random = start == Start::kArbitrary;
  const auto levels = static_cast<std::uint8_t>(config.finger_levels);
  std::vector<UpperLayers::Fingers> all;
  for (std::size_t i = 0; i < ids.size(); ++i) {
    all.push_back({ids[i], is_random ? std::uint8_t{0} : levels});
    for (std::uint8_t level = 0; level < levels; ++level) {
      all.back().wrong.emplace_back(
          level, is_random ? ids[random.below(ids.size())]
                           : lookup::right_finger(ids[i], level, config.space, halves.at(i % 2)));
    }
  }
  return all;
}

}  // namespace chord
