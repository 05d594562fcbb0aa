#include "runtime/actor_table.h"

#include <algorithm>
#include <bit>

#include "common/random.h"

namespace chord {

// Nearer fingers would nearly all be the node's successor.
std::size_t ActorTable::finger_levels_for(std::size_t slots, IdSpace space) {
  return std::min<std::size_t>(std::bit_width(slots) + 1, static_cast<std::size_t>(space.bits));
}

ActorTable::ActorTable(const RuntimeSettings& with_settings, const Directory& with_directory,
                       std::span<const Member> members)
    : settings(with_settings),
      directory(with_directory),
      finger_levels(settings.fingers ? finger_levels_for(directory.size(), settings.protocol.space)
                                     : 0),
      actors(directory.size()),
      fingers(directory.size() * finger_levels),
      wants_tick(directory.size()),
      was_member(directory.size()) {
  if (settings.faults.any) frozen_until_ns.resize(directory.size());
  if (settings.founding_principals > 0)
    founding.emplace(directory, members.front().id, settings.founding_principals);
  Random random(settings.seed, directory.size());
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    actors[slot].node = Node(directory.id(slot));
    std::ranges::fill(fingers_of(slot), directory.id(slot));
  }
  for (const Member& member : members) {
    const Slot slot = directory.find(member.id);
    was_member[slot] = 1;
    actors[slot].node = Node(member.id, member.state);
    actors[slot].router.stagger(random.next(), finger_levels);
  }
  for (const Member& member : members) {
    const std::span<Id> table = fingers_of(directory.find(member.id));
    for (std::size_t level = 0; level < finger_levels; ++level) {
      Slot slot = directory.lower_bound(finger_start(member.id, level, settings.protocol.space));
      while (slot < directory.size() && was_member[slot] == 0) ++slot;
      table[level] = slot < directory.size() ? directory.id(slot) : members.front().id;
    }
  }
}

}  // namespace chord
