#include "report/frame.h"

#include <algorithm>
#include <set>

#include "check/ring_graph.h"

namespace chord {
namespace {

WideId focus_of(const Frame& frame) {
  const auto is_actors = [&](const Pointer& pointer) { return pointer.owner == frame.actor; };
  if (frame.offending.empty() || std::ranges::any_of(frame.offending, is_actors))
    return frame.actor.value_or(WideId{});
  return frame.offending.front().owner;
}

void add_targets(const RingGraph<WideId>& graph, Frame& frame) {
  std::set<WideId> targets;
  if (frame.actor) targets.insert(*frame.actor);
  for (const Frame::Shown& shown : frame.shown) {
    const BasicState<WideId>& state = shown.member.state;
    targets.insert(state.succ.begin(), state.succ.end());
    if (state.prdc) targets.insert(*state.prdc);
  }
  for (const Frame::Shown& shown : frame.shown) targets.erase(shown.member.id);
  for (const WideId& id : targets)
    (graph.index_of(id, 0) == graph.kNone ? frame.dead : frame.elsewhere).push_back(id);
}

}  // namespace

void picture_state(MemberSpan<WideId> members, const Standard& standard, Frame& frame) {
  const std::size_t size = members.size();
  frame.members = size;
  frame.properties = evaluate(members, standard.r, standard.original);
  frame.error = ring_error(members, standard.r);

  const bool whole = size <= Frame::kWholeRing;
  const std::size_t count = whole ? size : Frame::kNeighbourhood;
  const std::size_t first = whole ? 0 : rank_of(members, focus_of(frame), 0) + size - count / 2;
  const RingGraph<WideId> graph(members);
  const std::vector<std::uint32_t> skips = skip_counts(members);
  std::set<WideId> owners;
  for (std::size_t offset = 0; offset < count; ++offset) {
    const auto i = static_cast<std::uint32_t>((first + offset) % size);
    frame.shown.push_back({members[i], skips[i] == 0, graph.on_ring(i)});
    auto& succ = frame.shown.back().member.state.succ;
    succ.resize(std::min(succ.size(), Frame::kListEntries));
    succ.shrink_to_fit();
    owners.insert(members[i].id);
  }
  std::erase_if(frame.offending,
                [&](const Pointer& pointer) { return !owners.contains(pointer.owner); });
  add_targets(graph, frame);
}

}  // namespace chord
