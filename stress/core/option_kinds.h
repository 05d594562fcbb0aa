// The kinds of value that a row of the option table can have. Each reads a value, says whether it
// is in range, and writes it for the help.
#pragma once

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/time/time.h>

#include <chrono>
#include <string>
#include <vector>

#include "chord/options.h"
#include "core/flag_values.h"

namespace chord::option_kinds {

struct Count {
  std::uint64_t low = 0;
  std::uint64_t high = ~std::uint64_t{0};

  static absl::StatusOr<std::uint64_t> parse(const std::string& text) { return parse_count(text); }
  static std::string show(std::uint64_t value) { return absl::StrCat(value); }
  [[nodiscard]] bool allows(std::uint64_t value) const { return value >= low && value <= high; }
  [[nodiscard]] std::string range() const {
    return high == Count().high ? "" : absl::StrCat(low, " to ", high);
  }
};

struct Number {
  double high = 1;
  bool allows_high = true;

  static absl::StatusOr<double> parse(const std::string& text) { return parse_number(text); }
  static std::string show(double value) { return value == 0 ? "0" : absl::StrCat(value); }
  [[nodiscard]] bool allows(double value) const {
    return value >= 0 && (value < high || (allows_high && value == high));
  }
  [[nodiscard]] std::string range() const {
    return absl::StrCat("0 to ", allows_high ? "" : "below ", high);
  }
};

struct Time {
  std::chrono::nanoseconds low{0};
  std::chrono::nanoseconds high = std::chrono::hours(1);

  static absl::StatusOr<std::chrono::nanoseconds> parse(const std::string& text) {
    return parse_duration(text);
  }
  static std::string show(std::chrono::nanoseconds value) {
    return absl::FormatDuration(absl::FromChrono(value));
  }
  [[nodiscard]] bool allows(std::chrono::nanoseconds value) const {
    return value >= low && value <= high;
  }
  [[nodiscard]] std::string range() const { return show(low) + " to " + show(high); }
};

// A chance and a time, as in 0.001:50ms.
struct ChanceAndTime {
  static absl::StatusOr<Outage> parse(const std::string& text) {
    if (text == "0" || text == "none") return Outage{};
    const std::size_t colon = text.find(':');
    if (colon == std::string::npos)
      return absl::InvalidArgumentError(
          "'" + text + "' is not valid; use a chance and a time, such as 0.001:50ms");
    const absl::StatusOr<double> chance = parse_number(text.substr(0, colon));
    if (!chance.ok()) return chance.status();
    const absl::StatusOr<std::chrono::nanoseconds> length = parse_duration(text.substr(colon + 1));
    if (!length.ok()) return length.status();
    return Outage{*chance, *length};
  }
  static std::string show(const Outage& value) {
    return value.chance == 0 && value.length.count() == 0
               ? "none"
               : Number::show(value.chance) + ":" + Time::show(value.length);
  }
  static bool allows(const Outage& value) {
    return Number().allows(value.chance) && Time().allows(value.length);
  }
  static std::string range() { return "a chance of 0 to 1 and a time of 0 to 1h"; }
};

// `names` are in the order of the enumerators.
template <class Enum>
struct Choice {
  std::vector<std::string> names;

  [[nodiscard]] absl::StatusOr<Enum> parse(const std::string& text) const {
    const absl::StatusOr<std::size_t> index = parse_choice(text, names);
    if (!index.ok()) return index.status();
    return static_cast<Enum>(*index);
  }
  [[nodiscard]] std::string show(Enum value) const {
    const auto index = static_cast<std::size_t>(value);
    return index < names.size() ? names[index] : absl::StrCat(index);
  }
  static bool allows(Enum /*value*/) { return true; }
  static std::string range() { return ""; }
};

struct Text {
  enum Form : std::uint8_t { kName, kPath, kCommand };
  Form form;

  [[nodiscard]] absl::StatusOr<std::string> parse(const std::string& text) const {
    if (form == kName) return absl::AsciiStrToLower(text);
    if (!(form == kPath ? text.empty() : absl::StripAsciiWhitespace(text).empty())) return text;
    return absl::InvalidArgumentError(form == kPath ? "the path is empty" : "the command is empty");
  }
  static std::string show(const std::string& value) { return value.empty() ? "none" : value; }
  static bool allows(const std::string& /*value*/) { return true; }
  static std::string range() { return ""; }
};

}  // namespace chord::option_kinds
