#pragma once

#include <absl/strings/str_cat.h>

#include "chord/cluster.h"
#include "common/random.h"
#include "core/run_result.h"

namespace chord {

// What a Cluster forwards to. Each subject has its own, and chord/cluster.h is the contract.
class Cluster::Parts {
 public:
  explicit Parts(std::uint64_t seed) : random(seed) {}
  Parts(const Parts&) = delete;
  Parts& operator=(const Parts&) = delete;
  virtual ~Parts() = default;

  // Returns the new member's identifier, which a program may choose for itself.
  virtual absl::StatusOr<Id> join(Id node) = 0;
  virtual absl::Status fail(Id node) = 0;
  virtual absl::Status leave(Id node) = 0;
  // The share is from 0 to 1.
  virtual absl::StatusOr<std::uint64_t> fail_at_once(double share) = 0;
  virtual absl::Status introduce(Id node, Id to) = 0;
  virtual absl::Status run(std::uint64_t steps) = 0;
  virtual absl::Status wait_for_ideal() = 0;
  virtual absl::StatusOr<Id> lookup(Id key) = 0;
  virtual absl::Status put(const std::string& key, const std::string& value) = 0;
  virtual absl::StatusOr<std::optional<std::string>> get(const std::string& key) = 0;
  [[nodiscard]] virtual std::vector<Member> snapshot() const = 0;
  [[nodiscard]] virtual std::vector<Id> spares() const = 0;
  // Each call saves the files that Options::record asks for.
  virtual absl::StatusOr<RunResult> result() = 0;

  Random random;
  // Kept by the Cluster, so that a fault's files are written once.
  std::optional<Outcome> last_outcome;
};

// What a cluster's calls return once it has found a fault.
inline absl::Status aborted_by(const Fault& fault) {
  return absl::AbortedError(
      absl::StrCat(fault.property, " at step ", fault.step, ": ", fault.message));
}

}  // namespace chord
