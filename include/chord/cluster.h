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

// A cluster of built-in nodes, or of a Variant, that a test drives one call at a time. It runs on
// its own threads, with every step checked, but only during a call: between calls it stands still
// with its messages in flight. One caller at a time; different clusters are independent.
//
// Once a fault has been found, the calls that would run the cluster return kAborted with its text.
class Cluster {
 public:
  // Builds a cluster whose first members are as Options::start says. `duration`, `steps`, `churn`,
  // `mass_failure`, `lookups` and `clients` are not used: the caller is the churn and the client.
  // Returns kInvalidArgument if the options name a Node or a program; give those to stress().
  static absl::StatusOr<Cluster> start(const Options& options);

  Cluster(Cluster&& other) noexcept;
  Cluster& operator=(Cluster&& other) noexcept;
  ~Cluster();

  // Adds a member, and runs until it has taken its Join step, which is before the ring knows of it.
  // The first form picks one of spares() and returns it, or kResourceExhausted if there is none.
  // The second returns kNotFound if no machine has the identifier, and kAlreadyExists for a member.
  // A node that has failed may join again.
  absl::StatusOr<Id> join();
  absl::Status join(Id node);
  // Crashes a member at once. Returns kNotFound if `node` is not a member. With Options::guard, a
  // failure that the protocol does not claim to survive is kFailedPrecondition: for example one
  // that would break Invariant, or that comes before the founder's announcement.
  absl::Status fail(Id node);
  // Crashes this share (0 to 1) of the members together, ignoring the guard but leaving at least
  // one. Returns how many failed.
  absl::StatusOr<std::uint64_t> fail_at_once(double share);
  // Gives the member `to` the address of the member `node`, which can reconnect a split network.
  // Returns kFailedPrecondition unless the protocol heals.
  absl::Status introduce(Id node, Id to);

  // Runs for at least this many atomic steps. Options::one_way and Options::partition begin their
  // outages only during this call.
  absl::Status run(std::uint64_t steps);
  // Runs until the ring has become Ideal (every pointer right) and stayed so, and each key of a
  // store is in its place. Network faults other than delay are suspended until the next run().
  absl::Status wait_for_ideal();
  // Returns the key's owner, as a lookup from a random member finds it. Until the ring is Ideal the
  // answer may be out of date, or kUnavailable.
  absl::StatusOr<Id> lookup(Id key);

  // Stores a value through a random member. Needs Options::store. A key has at most 1 KiB and a
  // value 64 KiB. kUnavailable means that nothing was done, and kUnknown that the put may take
  // effect, now or later.
  absl::Status put(const std::string& key, const std::string& value);
  // Reads a value through a random member; a key that was never put has none. Needs Options::store.
  // kUnavailable means that no replica answered.
  absl::StatusOr<std::optional<std::string>> get(const std::string& key);

  // Returns the members and their pointers after the last atomic step, in identifier order.
  [[nodiscard]] std::vector<Member> snapshot() const;
  // Returns the machines that could join, in identifier order.
  [[nodiscard]] std::vector<Id> spares() const;
  // Returns the verdict on the steps so far. Flushes the trace, and leaves files as Options::record
  // says.
  absl::StatusOr<Outcome> outcome();

 private:
  class Parts;
  explicit Cluster(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace chord
