#pragma once

#include "common/huge_pages.h"
#include "engine/topology.h"
#include "engine/worker.h"

namespace chord {

// The nodes of a cluster. While it runs, each is its home worker's, and anybody's at a safepoint.
template <class Protocol>
class Actors {
 public:
  using Node = typename Protocol::Node;
  using Config = typename Protocol::Config;

  struct Actor : ActorState {
    Node node;
  };

  Actors(const Topology& topology, Config with_config)
      : config(std::move(with_config)), topology_(topology), actors_(topology.directory.size()) {}

  Actor& at_position(std::uint32_t position) { return actors_[position]; }
  Actor& actor(Slot slot) { return actors_[topology_.positions[slot]]; }
  Node& node(Slot slot) { return actor(slot).node; }
  [[nodiscard]] const Node& node(Slot slot) const {
    return actors_[topology_.positions[slot]].node;
  }

  Config config;

 private:
  const Topology& topology_;
  PerNodeArray<Actor> actors_;
};

}  // namespace chord
