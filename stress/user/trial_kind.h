#pragma once

#include <absl/status/statusor.h>

#include "chord/options.h"
#include "host/host.h"
#include "user/scenario.h"

namespace chord::hosts {

inline constexpr const char* kLongLife = "long-life";

// What one trial of a stress run is for.
struct TrialKind {
  Check check = Check::kBasic;
  // Of a basic trial: the founder stays up for many rounds.
  bool is_long_life = false;

  // Of Options::trial, which must not be empty.
  static absl::StatusOr<TrialKind> called(const std::string& name);

  [[nodiscard]] bool needs_lookups() const {
    return check == Check::kLookupsInChurn || check == Check::kRouting;
  }
  // The size of its ring: --nodes, unless a further check needs more or gains nothing by so many.
  [[nodiscard]] std::uint64_t nodes(const Options& options) const;
  // Empty unless the flags leave it no room.
  [[nodiscard]] std::string why_impossible(const Options& options) const;
  // For a check whose hazard never happened. Empty if no trial of it was begun, and one might be.
  [[nodiscard]] std::string why_untried(const Options& options, const hosted::Offers& offers,
                                        bool was_begun) const;
};

}  // namespace chord::hosts
