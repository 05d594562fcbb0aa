#include "report/frame.h"

#include <algorithm>

namespace chord {
namespace {

WideId focus_of(const Frame& frame) {
  const Culprits& culprits = frame.culprits;
  if (!culprits.waits.empty()) return culprits.waits.back().asker;
  if (culprits.node) return *culprits.node;
  return culprits.pointers.empty() ? frame.actor.value_or(WideId{})
                                   : culprits.pointers.front().owner;
}

std::size_t place_of_focus(const Frame& frame, any::Members members) {
  return any::place_of(members, any::owner_of(members, focus_of(frame))).value_or(0);
}

// The culprit's list is whole, since the wrong entry may be its last.
std::size_t listed_entries(const Frame& frame, const WideId& id) {
  const Culprits& culprits = frame.culprits;
  const bool is_culprit = !culprits.pointers.empty() && culprits.pointers.front().owner == id;
  return is_culprit ? ~std::size_t{0} : Frame::kListEntries;
}

void cut_culprits_to_shown(Frame& frame) {
  Culprits& culprits = frame.culprits;
  const auto is_hidden = [&](const Pointer& pointer) { return !frame.shows(pointer.owner); };
  std::erase_if(culprits.pointers, is_hidden);
  std::erase_if(culprits.consequences, is_hidden);
  std::erase_if(culprits.consequences, [&](const Pointer& pointer) {
    return std::ranges::find(culprits.pointers, pointer) != culprits.pointers.end();
  });
  culprits.pointers.shrink_to_fit();
  culprits.consequences.shrink_to_fit();
  if (frame.shown.size() < frame.members)
    std::erase_if(culprits.waits, [&](const Wait& wait) { return !frame.shows(wait.asker); });
}

void add_targets(Frame& frame, any::Members members) {
  const bool whole = frame.shown.size() == members.size();
  const auto add = [&](const std::optional<WideId>& id) {
    if (!id) return;
    const bool is_dead = !any::place_of(members, *id);
    if (!is_dead && (whole || frame.shows(*id))) return;
    std::vector<WideId>& list = is_dead ? frame.dead : frame.elsewhere;
    if (std::ranges::find(list, *id) == list.end()) list.push_back(*id);
  };
  for (const Frame::Shown& shown : frame.shown) {
    add(shown.member.state.prdc);
    for (const WideId& id : shown.member.state.succ) add(id);
  }
  add(frame.actor);
  add(frame.culprits.node);
  for (const Wait& wait : frame.culprits.waits) {
    add(wait.asker);
    add(wait.peer);
  }
}

}  // namespace

bool Frame::shows(const WideId& member) const {
  return std::ranges::any_of(shown, [&](const Shown& each) { return each.member.id == member; });
}

void show_members(Frame& frame, any::Members members,
                  absl::FunctionRef<Frame::Shown(std::size_t place)> shown_at) {
  const std::size_t size = members.size();
  frame.members = size;
  const bool whole = size <= Frame::kWholeRing;
  const std::size_t count = whole ? size : Frame::kNeighbourhood;
  const std::size_t first = whole ? 0 : place_of_focus(frame, members) + size - count / 2;
  frame.shown.reserve(count);
  for (std::size_t offset = 0; offset < count; ++offset) {
    auto& [id, state] = frame.shown.emplace_back(shown_at((first + offset) % size)).member;
    state.succ.resize(std::min(state.succ.size(), listed_entries(frame, id)));
    state.succ.shrink_to_fit();
  }
  cut_culprits_to_shown(frame);
  add_targets(frame, members);
}

Survey::Survey(std::vector<BasicMember<WideId>> members, const Standard& standard)
    : members_(std::move(members)),
      graph_(members_),
      skips_(skip_counts<WideId>(members_)),
      properties_(evaluate<WideId>(members_, standard.r, standard.facts.other_rules)),
      error_(ring_error<WideId>(members_, standard.r)) {}

void Survey::picture(Frame& frame) const {
  frame.properties = properties_;
  frame.error = error_;
  frame.rings = graph_.rings().size();
  show_members(frame, members_, [this](std::size_t place) {
    return Frame::Shown{members_[place], skips_[place] == 0,
                        graph_.on_ring(static_cast<std::uint32_t>(place))};
  });
}

}  // namespace chord
