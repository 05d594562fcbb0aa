#pragma once

#include "core/cluster_parts.h"

namespace chord::hosts {

// A Cluster of a user's hosts: one trial on the engine, whose actions come from the caller.
absl::StatusOr<std::unique_ptr<Cluster::Parts>> start_cluster(const Options& options);

}  // namespace chord::hosts
