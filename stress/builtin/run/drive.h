#pragma once

#include <absl/status/status.h>

#include <functional>
#include <optional>

#include "builtin/run/checked_cluster.h"
#include "builtin/run/pacer.h"

namespace chord {

// Runs the cluster for as long as `next_epoch`, called at each safepoint, gives a plan and there is
// no fault. Messages still in flight then stay so until the next call. While the cluster drains for
// a checkpoint, `next_epoch` is called only if `is_urgent`.
absl::Status drive(
    CheckedCluster& cluster, Pacer& pacer,
    const std::function<std::optional<EpochPlan>()>& next_epoch,
    const std::function<bool()>& is_urgent = [] { return false; });

}  // namespace chord
