#include "report/frame.h"

#include <algorithm>

namespace chord {
namespace {

WideId focus_of(const Frame& frame) {
  const Blame& blame = frame.blame;
  if (!blame.waits.empty()) return blame.waits.back().asker;
  if (blame.node) return *blame.node;
  return blame.pointers.empty() ? frame.actor.value_or(WideId{}) : blame.pointers.front().owner;
}

bool is_shown(const Frame& frame, const WideId& id) {
  return std::ranges::any_of(frame.shown, [&](const auto& shown) { return shown.member.id == id; });
}

// The culprit's list is whole, since the wrong entry may be its last.
std::size_t listed_entries(const Frame& frame, const WideId& id) {
  const Blame& blame = frame.blame;
  const bool is_culprit = !blame.pointers.empty() && blame.pointers.front().owner == id;
  return is_culprit ? ~std::size_t{0} : Frame::kListEntries;
}

void cut_blame_to_shown(Frame& frame) {
  Blame& blame = frame.blame;
  const auto is_hidden = [&](const Pointer& pointer) { return !is_shown(frame, pointer.owner); };
  std::erase_if(blame.pointers, is_hidden);
  std::erase_if(blame.consequences, is_hidden);
  std::erase_if(blame.consequences, [&](const Pointer& pointer) {
    return std::ranges::find(blame.pointers, pointer) != blame.pointers.end();
  });
  if (frame.shown.size() < frame.members)
    std::erase_if(blame.waits, [&](const Wait& wait) { return !is_shown(frame, wait.asker); });
}

}  // namespace

Survey::Survey(std::vector<BasicMember<WideId>> members, const Standard& standard)
    : members_(std::move(members)),
      graph_(members_),
      skips_(skip_counts<WideId>(members_)),
      properties_(evaluate<WideId>(members_, standard.r, standard.original)),
      error_(ring_error<WideId>(members_, standard.r)) {}

void Survey::picture(Frame& frame) const {
  const std::size_t size = members_.size();
  frame.members = size;
  frame.properties = properties_;
  frame.error = error_;

  const bool whole = size <= Frame::kWholeRing;
  const std::size_t count = whole ? size : Frame::kNeighbourhood;
  const std::size_t first = whole ? 0 : rank_of(members(), focus_of(frame), 0) + size - count / 2;
  frame.shown.reserve(count);
  for (std::size_t offset = 0; offset < count; ++offset) {
    const auto i = static_cast<std::uint32_t>((first + offset) % size);
    frame.shown.push_back({members_[i], skips_[i] == 0, graph_.on_ring(i)});
    auto& succ = frame.shown.back().member.state.succ;
    succ.resize(std::min(succ.size(), listed_entries(frame, members_[i].id)));
    succ.shrink_to_fit();
  }
  cut_blame_to_shown(frame);
  add_targets(frame);
}

void Survey::add_targets(Frame& frame) const {
  const bool whole = frame.shown.size() == members_.size();
  std::uint32_t near = 0;
  const auto add = [&](const std::optional<WideId>& id) {
    if (!id) return;
    const bool is_dead = graph_.index_of(*id, near) == graph_.kNone;
    if (!is_dead && (whole || is_shown(frame, *id))) return;
    std::vector<WideId>& list = is_dead ? frame.dead : frame.elsewhere;
    if (std::ranges::find(list, *id) == list.end()) list.push_back(*id);
  };
  for (const Frame::Shown& shown : frame.shown) {
    near = graph_.index_of(shown.member.id, near);
    add(shown.member.state.prdc);
    for (const WideId& id : shown.member.state.succ) add(id);
  }
  add(frame.actor);
  add(frame.blame.node);
  for (const Wait& wait : frame.blame.waits) {
    add(wait.asker);
    add(wait.peer);
  }
}

}  // namespace chord
