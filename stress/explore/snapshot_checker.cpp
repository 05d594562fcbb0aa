#include "explore/snapshot_checker.h"

#include <algorithm>

#include "node/ring/ideal_ring.h"
#include "spec/paper/guard.h"
#include "spec/paper/properties.h"

namespace chord::explore {
namespace {

bool all_hold(const Properties& properties, Property first, Property last) {
  return std::all_of(properties.rejection_reasons.begin() + static_cast<int>(first),
                     properties.rejection_reasons.begin() + static_cast<int>(last) + 1,
                     [](const std::string& rejection) { return rejection.empty(); });
}

}  // namespace

bool SnapshotChecker::take(const Step& step, Snapshot& snapshot) {
  if (!is_papers_step(step, snapshot)) return false;
  NodeRecord& node = snapshot.nodes[step.node];
  const ShortList before = node.true_succ;
  node.true_prdc = shorten(step.prdc);
  node.true_succ = shorten(step.succ);
  node.true_new_succ = step.op == Op::kFail ? ShortPointer{0} : shorten(expected_.new_succ);
  return node.true_succ == before || ruling_on(lists_of(snapshot)).safe;
}

bool SnapshotChecker::is_papers_step(const Step& step, const Snapshot& snapshot) {
  std::array<ListBuffer, kMaxIds> buffers;
  const auto view_of = [&](Id id) {
    const NodeRecord& node = snapshot.nodes[shorten(id)];
    return NodeView<Id>{node.is_member(), expand(node.true_prdc),
                        expand(node.true_succ, buffers[id]), expand(node.true_new_succ)};
  };
  const NodeView<Id> before = view_of(step.node);
  if (step.silence != Silence::kNone) {
    const Id silent = step.op == Op::kRectify ? before.prdc.value_or(step.peer) : step.peer;
    if (snapshot.nodes[silent].is_member()) return false;
  }
  Specification(standard_, view_of, expected_).take(step.op, step.node, before, step.peer);
  return expected_.matches(step);
}

bool SnapshotChecker::may_fail(const Snapshot& snapshot, Id id) {
  return has(ruling_on(lists_of(snapshot)).may_fail, id);
}

bool SnapshotChecker::is_ideal(const Snapshot& snapshot) const {
  std::array<Id, kMaxIds> ring{};
  std::size_t size = 0;
  for (Id id = 0; id < kMaxIds; ++id) {
    if (snapshot.nodes[id].is_member()) ring[size++] = id;
  }
  for (std::size_t i = 0; i < size; ++i) {
    const State ideal = ideal_state({ring.data(), size}, i, standard_.r);
    const NodeRecord& node = snapshot.nodes[ring[i]];
    if (node.true_prdc != shorten(ideal.prdc)) return false;
    if (node.true_succ != shorten(std::span<const Id>(ideal.succ))) return false;
  }
  return size != 0;
}

SnapshotChecker::Lists SnapshotChecker::lists_of(const Snapshot& snapshot) {
  Lists lists{};
  std::ranges::transform(snapshot.nodes, lists.begin(), &NodeRecord::true_succ);
  return lists;
}

const SnapshotChecker::Ruling& SnapshotChecker::ruling_on(const Lists& lists) {
  Ruling& ruling = rulings_[hash_of<ShortList>(lists) % kRulings];
  if (ruling.lists == lists) return ruling;
  std::vector<Member> members;
  for (Id id = 0; id < kMaxIds; ++id) {
    ListBuffer buffer;
    const std::span<const Id> succ = expand(lists[id], buffer);
    if (!succ.empty()) members.push_back({id, {std::nullopt, {succ.begin(), succ.end()}}});
  }
  const Properties now = evaluate<Id>(members, standard_.r);
  const Property first =
      standard_.facts.keeps_invariant ? Property::kOneLiveSuccessor : Property::kAtLeastOneRing;
  ruling = {lists, all_hold(now, first, Property::kConnectedAppendages)};
  const RingState<Id> network(standard_.r, members);
  for (const Member& member : members) {
    if (chord::may_fail(standard_, network, member.id)) ruling.may_fail |= only(member.id);
  }
  return ruling;
}

}  // namespace chord::explore
