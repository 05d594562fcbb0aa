#include "node/chord/checkpoint.h"

#include "node/ring/ideal_ring.h"

namespace chord {

UpperLayers fresh_layers(std::span<const Member> members, const Chord::Config& config) {
  UpperLayers layers{.stores = store::empty_store(config.store, members)};
  if (config.principals_needed > 0) layers.founder = {ids_of(members)};
  return layers;
}

UpperLayers saved_layers(const Directory& directory, const Chord::Config& config,
                         absl::FunctionRef<const Chord::Node&(Slot)> node_at) {
  UpperLayers layers;
  if (const auto* founder = node_at(directory.find(config.founder)).founder())
    layers.founder = founder->saved();
  // A large run without these need not visit its nodes.
  if (config.healing == nullptr && !config.store.is_on()) return layers;
  for (Slot slot = 0; slot < directory.size(); ++slot) {
    const Chord::Node& node = node_at(slot);
    if (node.healer() != nullptr)
      layers.healers.emplace_back(directory.id(slot), node.healer()->saved());
    if (node.store() != nullptr)
      layers.stores.emplace_back(directory.id(slot), node.store()->saved());
  }
  return layers;
}

void restore(std::span<const Member> members, const UpperLayers& layers,
             const Chord::Config& config, absl::FunctionRef<Chord::Node&(Id)> node_of) {
  const std::size_t levels = config.finger_levels;
  const Directory ring(ids_of(levels > 0 ? members : members.first(0)), config.space.bits);
  for (const Member& member : members) {
    Chord::Node& node = node_of(member.id);
    node.ring.phase = ring::Node::Defined{};
    node.ring.state = member.state;
    node.router.fingers.filled = static_cast<std::uint8_t>(levels);
    for (std::size_t level = 0; level < levels; ++level)
      node.router.fingers.set(level, lookup::right_finger(member.id, level, config.space, ring),
                              member.id, levels);
  }
  for (const auto& [id, filled, wrong] : layers.fingers) {
    lookup::FingerTable& table = node_of(id).router.fingers;
    table.filled = filled;
    for (const auto& [level, finger] : wrong) table.set(level, finger, id, levels);
  }
  for (const auto& [id, admission] : layers.joiners) {
    node_of(id).wants_to_join = true;
    node_of(id).bootstrap.admission = admission;
  }
  if (config.healing != nullptr) {
    const auto give_healer = [&](Id id, const healing::Saved& saved) {
      Chord::Node& node = node_of(id);
      node.extras().healer = std::make_unique<healing::Healer>(
          saved, healing::Below{node.ring, node.router}, id, levels);
    };
    for (const Member& member : members) give_healer(member.id, healing::Healer::fresh(member.id));
    for (const auto& [id, saved] : layers.healers) give_healer(id, saved);
  }
  for (const auto& [id, saved] : layers.stores)
    node_of(id).extras().store = store::Store::make(config.store.design, saved);
  if (!layers.founder) return;
  const auto* policy = dynamic_cast<const bootstrap::Policy*>(config.variant);
  const std::size_t needed = config.principals_needed;
  const bootstrap::Founder founder(*layers.founder,
                                   policy != nullptr ? policy->principals_awaited(needed) : needed);
  node_of(config.founder).extras().watch =
      std::make_unique<bootstrap::Watch>(bootstrap::Watch{founder});
}

std::vector<UpperLayers::Fingers> wrong_fingers(
    std::span<const Member> members, const Chord::Config& config,
    absl::FunctionRef<const lookup::FingerTable&(Id)> table_of) {
  const Directory ring(ids_of(members), config.space.bits);
  std::vector<UpperLayers::Fingers> all;
  for (const Member& member : members) {
    const lookup::FingerTable& table = table_of(member.id);
    UpperLayers::Fingers own{member.id, table.filled};
    for (std::uint8_t level = 0; level < config.finger_levels; ++level) {
      const Id finger = table.at(level, member.id);
      if (finger != lookup::right_finger(member.id, level, config.space, ring))
        own.wrong.emplace_back(level, finger);
    }
    if (!own.wrong.empty() || own.filled < config.finger_levels) all.push_back(std::move(own));
  }
  return all;
}

}  // namespace chord
