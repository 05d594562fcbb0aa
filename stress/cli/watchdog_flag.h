// The flag of every command that runs a node's code.
#pragma once

#include <absl/status/statusor.h>

#include <chrono>
#include <string>

#include "chord/options.h"
#include "cli/command.h"
#include "core/flag_values.h"
#include "common/about_flag.h"

namespace chord {

inline Flag watchdog_flag() {
  return {"--watchdog", "D", "a node's code that takes longer to return is a Hang (10s)"};
}

inline absl::StatusOr<std::chrono::nanoseconds> parse_watchdog(const std::string& text) {
  absl::StatusOr<std::chrono::nanoseconds> limit = parse_duration(text);
  if (!limit.ok() || (*limit >= std::chrono::milliseconds(100) && *limit <= std::chrono::hours(24)))
    return limit;
  return absl::InvalidArgumentError("'" + text + "' is out of range; use 100ms to 24h");
}

inline absl::StatusOr<std::chrono::nanoseconds> watchdog_of(const Arguments& arguments) {
  const std::optional<std::string> text = arguments.get("--watchdog");
  if (!text) return Options().watchdog;
  absl::StatusOr<std::chrono::nanoseconds> limit = parse_watchdog(*text);
  if (!limit.ok()) return about_flag("--watchdog", limit.status());
  return limit;
}

}  // namespace chord
