#include "node/chord/chord.h"

namespace chord {

std::vector<Id> Chord::Node::acquaintances(const Config& config) const {
  if (ring.last_state() == nullptr) return {};
  std::vector<Id> all = healer() != nullptr ? healer()->acquaintances() : std::vector<Id>();
  const std::span<const Id> fingers = router.fingers.entries(config.finger_levels);
  all.insert(all.end(), ring.state.succ.begin(), ring.state.succ.end());
  all.insert(all.end(), fingers.begin(), fingers.end());
  for (const std::optional<Id>& pointer : {ring.state.prdc, config.contact}) {
    if (pointer) all.push_back(*pointer);
  }
  return all;
}

}  // namespace chord
