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

// A cluster that a test drives one call at a time. It runs on its own threads, but only during a
// call: between calls it stands still with its messages in flight. One caller at a time; different
// clusters are independent.
//
// Every step of the built-in node or a Variant is checked. Your own Chord, a registered Node or an
// `exec` program, is checked as in a scenario, mostly by wait_for_ideal(). An exception from a Node
// reaches the caller, and the cluster then runs no more.
//
// Once a fault has been found, the calls that would run the cluster return kAborted with its text.
class Cluster {
 public:
  // Builds a cluster whose first members are as Options::start says. `duration`, `steps`, `churn`,
  // `mass_failure`, `lookups`, `clients` and `trial` are not used: the caller is the churn and the
  // client. Your own Chord grows from one founder and settles, with identifiers of up to 64 bits.
  // If that meets a fault, you still get the cluster, and its outcome() has the fault.
  static absl::StatusOr<Cluster> start(const Options& options);

  Cluster(Cluster&& other) noexcept;
  Cluster& operator=(Cluster&& other) noexcept;
  ~Cluster();

  // Adds a member, and runs until it has taken its Join step, which is before the ring knows of it;
  // for your own Chord, until the end of the round in which it first reports pointers.
  // The first form picks one of spares() and returns it, or kResourceExhausted if there is none.
  // The second returns kNotFound if no machine has the identifier, and kAlreadyExists for a member.
  // A node that has failed may join again.
  absl::StatusOr<Id> join();
  absl::Status join(Id node);
  // Crashes a member at once. Returns kNotFound if `node` is not a member. With Options::guard, a
  // failure that the protocol does not claim to survive is kFailedPrecondition: for example one
  // that would break Invariant, or that comes before the founder's announcement. For your own
  // Chord, Options::calm demands wait_for_ideal() first, and a host's members all fail together.
  absl::Status fail(Id node);
  // Asks a member to leave gracefully, and runs until it has. Returns kNotFound if `node` is not a
  // member, and kFailedPrecondition if the guard forbids it or the node does not offer to leave.
  // Only your own Chord can offer that.
  absl::Status leave(Id node);
  // Crashes this share (0 to 1) of the members together, ignoring the guard but leaving at least
  // one. Returns how many failed. For your own Chord, Options::guard must be false.
  absl::StatusOr<std::uint64_t> fail_at_once(double share);
  // Gives the member `to` the address of the member `node`, which can reconnect a split network.
  // Returns kFailedPrecondition unless the protocol is a built-in one that heals.
  absl::Status introduce(Id node, Id to);

  // Runs for at least this many atomic steps. Options::one_way and Options::partition begin their
  // outages only during this call.
  absl::Status run(std::uint64_t steps);
  // Runs until the ring has become Ideal (every pointer right) and stayed so, and each key of a
  // store is in its place. Network faults other than delay are suspended until the next run().
  absl::Status wait_for_ideal();
  // Returns the key's owner, as a lookup from a random member finds it. Until the ring is Ideal the
  // answer may be out of date, or kUnavailable. Your own Chord must offer lookups.
  absl::StatusOr<Id> lookup(Id key);

  // Stores a value through a random member. Needs Options::store, where a key has at most 1 KiB
  // and a value 64 KiB, or your own Chord's store, which gets an identifier in place of the key and
  // a number in place of the value. kUnavailable means that nothing was done, and kUnknown that the
  // put may take effect, now or later.
  absl::Status put(const std::string& key, const std::string& value);
  // Reads a value through a random member; a key that was never put has none. Needs a store too.
  // kUnavailable means that no replica answered, and kDataLoss that your own store made up a value.
  absl::StatusOr<std::optional<std::string>> get(const std::string& key);

  // Returns the members and their pointers after the last atomic step, in identifier order.
  [[nodiscard]] std::vector<Member> snapshot() const;
  // Returns the machines that could join, in identifier order.
  [[nodiscard]] std::vector<Id> spares() const;
  // Returns the verdict on the steps so far. Flushes the trace, and leaves files as Options::record
  // says.
  absl::StatusOr<Outcome> outcome();

  // Not for users.
  class Parts;

 private:
  explicit Cluster(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace chord
