#include "node/healing/healer.h"

#include <algorithm>

#include "common/random.h"

namespace chord::healing {

Saved Healer::fresh(Id self) {
  return {.ticks = static_cast<std::uint16_t>(Random::mix(self + 1)), .has_audited_self = true};
}

Healer::Healer(const Saved& saved, const Below& below, Id self, std::size_t finger_levels)
    : memory_(saved.memory),
      ticks_unnotified_(saved.ticks_unnotified),
      has_audited_self_(saved.has_audited_self),
      ticks_(saved.ticks),
      probes_(saved.probes) {
  for (const auto& [node, is_worth_remembering] : saved.hints)
    hints_.push_back({node, is_worth_remembering, false, Hint::Stage::kWaiting});
  std::vector<Id> none;
  note_pointers(below, self, finger_levels, none);
}

Saved Healer::saved() const {
  Saved saved{ticks_, probes_, ticks_unnotified_, has_audited_self_, memory_};
  for (const Hint& hint : hints_) saved.hints.emplace_back(hint.node, hint.is_worth_remembering);
  return saved;
}

bool Healer::awaits(CallId call) const {
  return call == probe_call_ || std::ranges::any_of(hints_, [call](const Hint& hint) {
           return hint.call == call && hint.stage != Hint::Stage::kMeeting;
         });
}

bool Healer::has_hints_in_flight() const {
  return std::ranges::any_of(hints_, [](const Hint& hint) {
    return hint.stage >= Hint::Stage::kLooking && hint.stage <= Hint::Stage::kOffering;
  });
}

std::vector<Id> Healer::acquaintances() const {
  std::vector<Id> all = memory_;
  for (const Hint& hint : hints_) all.push_back(hint.node);
  return all;
}

Healer::Hint* Healer::hint_of(Id node) {
  const auto found = std::ranges::find(hints_, node, &Hint::node);
  return found == hints_.end() ? nullptr : &*found;
}

Healer::Hint* Healer::hint_awaiting(CallId call) {
  return &*std::ranges::find_if(hints_, [call](const Hint& hint) {
    return hint.call == call && hint.stage != Hint::Stage::kMeeting;
  });
}

bool Healer::note_pointers(const Below& below, Id self, std::size_t finger_levels,
                           std::vector<Id>& before) {
  const State& state = below.ring.state;
  absl::InlinedVector<Id, 48> now(state.succ.begin(), state.succ.end());
  now.push_back(state.prdc.value_or(self));
  for (std::size_t level = 0; level < finger_levels; ++level)
    now.push_back(below.router.fingers.at(level, self));
  if (std::ranges::equal(now, pointers_)) return false;
  before = std::exchange(pointers_, {now.begin(), now.end()});
  return true;
}

}  // namespace chord::healing
