#include "core/flag_values.h"

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/time/time.h>

#include <cmath>

#include "common/about_flag.h"

namespace chord {
namespace {

absl::Status invalid(const std::string& text, const std::string& wanted) {
  return absl::InvalidArgumentError(absl::StrCat("'", text, "' is not valid; use ", wanted));
}

}  // namespace

absl::StatusOr<std::uint64_t> parse_count(const std::string& text) {
  std::uint64_t value = 0;
  if (absl::SimpleAtoi(text, &value)) return value;
  return invalid(text, "a whole number in digits, not negative and below 2^64");
}

absl::StatusOr<double> parse_number(const std::string& text) {
  double value = 0;
  if (absl::SimpleAtod(text, &value) && std::isfinite(value)) return value;
  return invalid(text, "a number such as 0.01");
}

absl::StatusOr<std::chrono::nanoseconds> parse_duration(const std::string& text) {
  absl::Duration value;
  if (absl::ParseDuration(text, &value)) return absl::ToChronoNanoseconds(value);
  return invalid(text, "a time with its unit, such as 50us, 500ms, 10s or 2m");
}

absl::StatusOr<std::size_t> parse_choice(const std::string& text,
                                         const std::vector<std::string>& choices) {
  for (std::size_t i = 0; i < choices.size(); ++i) {
    if (absl::EqualsIgnoreCase(text, choices[i])) return i;
  }
  return invalid(text, absl::StrJoin(choices, " or "));
}

absl::StatusOr<std::optional<std::chrono::nanoseconds>> time_flag(const Arguments& arguments,
                                                                  const std::string& name) {
  const std::optional<std::string> text = arguments.get(name);
  if (!text) return std::nullopt;
  const absl::StatusOr<std::chrono::nanoseconds> time = parse_duration(*text);
  if (!time.ok()) return about_flag(name, time.status());
  if (time->count() >= 0 && *time <= std::chrono::hours(1'000'000)) return *time;
  return about_flag(name, invalid(*text, "0s to 1000000h"));
}

absl::StatusOr<std::uint64_t> count_flag(const Arguments& arguments, const std::string& name,
                                         std::uint64_t fallback, std::uint64_t low,
                                         std::uint64_t high) {
  const std::optional<std::string> text = arguments.get(name);
  if (!text) return fallback;
  const absl::StatusOr<std::uint64_t> value = parse_count(*text);
  if (value.ok() && *value >= low && *value <= high) return *value;
  return about_flag(name, invalid(*text, absl::StrCat(low, " to ", high)));
}

}  // namespace chord
