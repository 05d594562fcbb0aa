// The error of a replay in which a node did something else with the same inputs.
#pragma once

#include <absl/status/status.h>
#include <absl/strings/cord.h>

#include <optional>
#include <string>

namespace chord {

inline constexpr const char* kDivergence = "the recording no longer matches the code at event ";

// Marks the error as one. `where` is the number of the event, and then what differs there.
inline absl::Status as_divergence(absl::Status error, const std::string& where) {
  error.SetPayload(kDivergence, absl::Cord(where));
  return error;
}

// The `where` of an error that is marked so.
inline std::optional<std::string> divergence_in(const absl::Status& error) {
  const auto where = error.GetPayload(kDivergence);
  return where ? std::optional(std::string(*where)) : std::nullopt;
}

}  // namespace chord
