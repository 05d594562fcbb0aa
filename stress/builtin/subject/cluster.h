#pragma once

#include "core/cluster_parts.h"

namespace chord {

absl::StatusOr<std::unique_ptr<Cluster::Parts>> start_built_in_cluster(const Options& options);

}  // namespace chord
