#include "chord/cluster.h"

#include <utility>

#include "api/runs.h"
#include "api/subjects.h"
#include "core/cluster_parts.h"

namespace chord {

Cluster::Cluster(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Cluster::Cluster(Cluster&&) noexcept = default;
Cluster& Cluster::operator=(Cluster&&) noexcept = default;
Cluster::~Cluster() = default;

absl::StatusOr<Cluster> Cluster::start(const Options& options) {
  absl::StatusOr<std::unique_ptr<Parts>> parts = subject_for(options).start_cluster(options);
  if (!parts.ok()) return parts.status();
  return Cluster(*std::move(parts));
}

absl::StatusOr<Id> Cluster::join() {
  const std::vector<Id> candidates = spares();
  if (candidates.empty())
    return absl::ResourceExhaustedError("every machine of the cluster is a member");
  return parts_->join(candidates[parts_->random.below(candidates.size())]);
}

absl::Status Cluster::join(Id node) { return parts_->join(node).status(); }
absl::Status Cluster::fail(Id node) { return parts_->fail(node); }
absl::Status Cluster::leave(Id node) { return parts_->leave(node); }

absl::StatusOr<std::uint64_t> Cluster::fail_at_once(double share) {
  if (!(share >= 0 && share <= 1))
    return absl::InvalidArgumentError("the share is out of range; use 0 to 1");
  return parts_->fail_at_once(share);
}

absl::Status Cluster::introduce(Id node, Id to) { return parts_->introduce(node, to); }
absl::Status Cluster::run(std::uint64_t steps) { return parts_->run(steps); }
absl::Status Cluster::wait_for_ideal() { return parts_->wait_for_ideal(); }
absl::StatusOr<Id> Cluster::lookup(Id key) { return parts_->lookup(key); }

absl::Status Cluster::put(const std::string& key, const std::string& value) {
  return parts_->put(key, value);
}

absl::StatusOr<std::optional<std::string>> Cluster::get(const std::string& key) {
  return parts_->get(key);
}

std::vector<Member> Cluster::snapshot() const { return parts_->snapshot(); }
std::vector<Id> Cluster::spares() const { return parts_->spares(); }

absl::StatusOr<Outcome> Cluster::outcome() {
  if (parts_->last_outcome) return *parts_->last_outcome;
  absl::StatusOr<Outcome> outcome = outcome_of(parts_->result());
  if (outcome.ok() && outcome->fault) parts_->last_outcome = *outcome;
  return outcome;
}

}  // namespace chord
