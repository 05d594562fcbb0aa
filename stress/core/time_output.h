#pragma once

#include <absl/strings/str_format.h>

#include "core/json.h"
#include "core/text.h"
#include "engine/core_use.h"

namespace chord {

inline Json cores_json(const CoreUse& cores) {
  return {
      {"available", cores.available}, {"used", cores.used()}, {"parallelism", cores.parallelism()}};
}

// For the result of a stress run of either subject.
std::string time_row(const auto& result, std::uint64_t steps) {
  const double steps_a_second = static_cast<double>(steps) / std::max(result.seconds, 1e-9);
  return row(
      "time",
      absl::StrFormat("%s on %d of %d threads with %s available (%.1f used), %s steps a second%s",
                      seconds_text(result.seconds), result.threads_used, result.threads,
                      counted(result.cores.available, "core"), result.cores.used(),
                      grouped(static_cast<std::uint64_t>(steps_a_second)),
                      result.interrupted ? "; interrupted" : ""));
}

}  // namespace chord
