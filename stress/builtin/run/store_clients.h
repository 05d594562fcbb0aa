#pragma once

#include <utility>

#include "builtin/run/checked_cluster.h"
#include "common/random.h"

namespace chord {

// Keeps each client of the store running on some member.
class StoreClients {
 public:
  explicit StoreClients(CheckedCluster& cluster)
      : cluster_(cluster),
        random_(cluster.options().seed, kStream),
        hosts_(cluster.store_checker() ? cluster.options().clients : 0, kNoSlot) {}

  // Call at a safepoint, after its failures. A client whose node has failed starts on another.
  void place() {
    const std::uint64_t failures = cluster_.churn_counts().failures;
    if (std::exchange(failures_seen_, failures) == failures && are_all_placed_) return;
    are_all_placed_ = true;
    Runtime& runtime = cluster_.runtime();
    for (Slot& host : hosts_) {
      if (host != kNoSlot && runtime.node(host).store == nullptr) host = kNoSlot;
    }
    for (std::uint64_t client = 0; client < hosts_.size(); ++client) {
      Slot& host = hosts_[client];
      if (host != kNoSlot) continue;
      host = draw_member();
      if (host != kNoSlot) runtime.engine().command(host, {Chord::kRunClient, client});
      are_all_placed_ = are_all_placed_ && host != kNoSlot;
    }
  }

 private:
  static constexpr std::uint64_t kStream = 0xc11e;

  // kNoSlot if the draws were unlucky.
  Slot draw_member() {
    constexpr int kDraws = 16;
    for (int draws = 0; draws < kDraws; ++draws) {
      const Slot slot = random_.below(cluster_.directory().size());
      if (cluster_.runtime().node(slot).ring.last_state() != nullptr) return slot;
    }
    return kNoSlot;
  }

  CheckedCluster& cluster_;
  Random random_;
  std::vector<Slot> hosts_;
  std::uint64_t failures_seen_ = 0;
  bool are_all_placed_ = false;
};

}  // namespace chord
