// A cluster to drive from a test.
#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "chord/options.h"
#include "chord/state.h"
#include "chord/verdict.h"

namespace chord {

// Runs on its own threads, with every step checked, but only during a call: between calls it stands
// still with its messages in flight. One caller at a time; different clusters are independent.
//
// Once a fault has been found, the calls that would run the cluster return kAborted with its text.
class Cluster {
 public:
  // The members are as Options::start says. `duration`, `steps`, `churn`,
  // `mass_failure`, `lookups` and `clients` are not used: the caller is the churn and the client.
  static absl::StatusOr<Cluster> start(const Options& options);

  Cluster(Cluster&& other) noexcept;
  Cluster& operator=(Cluster&& other) noexcept;
  ~Cluster();

  // Runs until the node has taken its Join step, which is before the ring knows of it. Without an
  // identifier, picks a spare machine. A node that has failed may join again.
  absl::StatusOr<Id> join();
  absl::Status join(Id node);
  // At once. With Options::guard, a failure that would break Invariant, or that comes before the
  // founder's announcement, is kFailedPrecondition.
  absl::Status fail(Id node);
  // This share of the members, past any guard and leaving one at least. Returns how many that is.
  absl::StatusOr<std::uint64_t> fail_at_once(double share);
  // For a protocol that heals: gives the member `to` the address of `node`.
  absl::Status introduce(Id node, Id to);

  // Runs for at least this many atomic steps. Links fail and partitions begin only here.
  absl::Status run(std::uint64_t steps);
  // Runs until the ring has become Ideal and stayed so, and each key of a store is in its place. Of
  // the network faults, only delay goes on then, until the next run().
  absl::Status wait_for_ideal();
  // The key's owner, found by messages from some member. Until the ring is Ideal the answer may be
  // out of date, or kUnavailable.
  absl::StatusOr<Id> lookup(Id key);

  // These need Options::store. A key has at most 1 KiB and a value 64 KiB. kUnavailable means that
  // nothing was done, and kUnknown that the put may take effect, now or later.
  absl::Status put(const std::string& key, const std::string& value);
  // Empty for a key that was never put.
  absl::StatusOr<std::optional<std::string>> get(const std::string& key);

  // The members after the last atomic step, in identifier order.
  [[nodiscard]] std::vector<Member> snapshot() const;
  // The machines that could join, in identifier order.
  [[nodiscard]] std::vector<Id> spares() const;
  // The verdict on the steps so far. Flushes the trace, and leaves files as Options::record says.
  absl::StatusOr<Outcome> outcome();

 private:
  class Parts;
  explicit Cluster(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace chord
