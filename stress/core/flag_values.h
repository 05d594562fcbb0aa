// Flag values. An error says what would be valid; the caller adds the flag's name.
#pragma once

#include <absl/status/statusor.h>

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "core/arguments.h"

namespace chord {

absl::StatusOr<std::uint64_t> parse_count(const std::string& text);
absl::StatusOr<double> parse_number(const std::string& text);
absl::StatusOr<std::chrono::nanoseconds> parse_duration(const std::string& text);
// The index of the choice, which may be typed in any letter case.
absl::StatusOr<std::size_t> parse_choice(const std::string& text,
                                         const std::vector<std::string>& choices);

// The value of a flag that gives a real time to spend, or none without it. The error names the
// flag.
absl::StatusOr<std::optional<std::chrono::nanoseconds>> time_flag(const Arguments& arguments,
                                                                  const std::string& name);

// The value of a flag that counts something, or `fallback` without it. The error names the flag.
absl::StatusOr<std::uint64_t> count_flag(const Arguments& arguments, const std::string& name,
                                         std::uint64_t fallback, std::uint64_t low,
                                         std::uint64_t high);

}  // namespace chord
