#pragma once

#include <absl/status/status.h>

#include <string>

namespace chord {

// The same error, beginning with the flag that it concerns.
inline absl::Status about_flag(const std::string& flag, const absl::Status& status) {
  return status.ok() ? status
                     : absl::Status(status.code(), flag + ": " + std::string(status.message()));
}

}  // namespace chord
