#pragma once

#include <cstdint>

#include "builtin/run/checked_cluster.h"
#include "common/random.h"

namespace chord {

// Cuts links and partitions the network, each at its rate per stabilize operation.
class Outages {
 public:
  explicit Outages(CheckedCluster& cluster);

  // Call at each safepoint while there is churn.
  void inject();
  // Mends every link, and stops loss and pauses until the next inject().
  void suspend();

  // The most stabilize operations that an epoch should have, for outages to come on time.
  [[nodiscard]] double operations_between() const;
  [[nodiscard]] std::uint64_t cuts() const { return cuts_; }
  [[nodiscard]] std::uint64_t partitions() const { return partitions_; }

 private:
  bool is_due(double chance, double operations);
  void cut_link();

  CheckedCluster& cluster_;
  Random random_;
  std::uint64_t stabilizes_seen_ = 0;
  std::uint64_t cuts_ = 0;
  std::uint64_t partitions_ = 0;
};

}  // namespace chord
