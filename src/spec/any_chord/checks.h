// The checks on a user's Chord. The basic one always counts; a user may require the others.
#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace chord::any {

enum class Check : std::uint8_t {
  kBasic,
  kOverlappingFailures,
  kQuickRestarts,
  kSlowPeers,
  kMessageLoss,
  kPartitions,
  kLoneSurvivor,
  kLookupsInChurn,
  kInvariant,
  kRouting,
};

struct CheckName {
  Check check;
  const char* name;
  // What is counted to say how often it was tried.
  const char* hazard;
};

// In the order of Check.
inline constexpr std::array<CheckName, 10> kChecks = {{
    {Check::kBasic, "basic", "joins, failures and leaves"},
    {Check::kOverlappingFailures, "overlapping-failures", "failures during repair"},
    {Check::kQuickRestarts, "quick-restarts", "restarts ahead of the news"},
    {Check::kSlowPeers, "slow-peers", "stalls that held up a message"},
    {Check::kMessageLoss, "message-loss", "messages lost"},
    {Check::kPartitions, "partitions", "partitions"},
    {Check::kLoneSurvivor, "lone-survivor", "lone survivors joined"},
    {Check::kLookupsInChurn, "lookups-in-churn", "lookups during repair"},
    {Check::kInvariant, "invariant", "lists checked"},
    {Check::kRouting, "routing", "lookups measured"},
}};

constexpr const char* name_of(Check check) {
  return kChecks.at(static_cast<std::size_t>(check)).name;
}

// A set of further checks. The basic one is in every set.
class Checks {
 public:
  Checks() = default;
  explicit Checks(Check check) : bits_(check == Check::kBasic ? 0 : bit_of(check)) {}
  // Names with commas between them, in any letter case, or "all". The error lists the names.
  static absl::StatusOr<Checks> parse(std::string_view list);

  [[nodiscard]] bool has(Check check) const {
    return check == Check::kBasic || (bits_ & bit_of(check)) != 0;
  }
  Checks& operator|=(Checks other) {
    bits_ |= other.bits_;
    return *this;
  }
  bool operator==(const Checks&) const = default;
  // As parse() reads them.
  [[nodiscard]] std::string to_text() const;

 private:
  static std::uint16_t bit_of(Check check) {
    return static_cast<std::uint16_t>(1U << static_cast<unsigned>(check));
  }

  std::uint16_t bits_ = 0;
};

}  // namespace chord::any
