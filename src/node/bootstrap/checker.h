#pragma once

#include <absl/strings/str_cat.h>

#include <optional>
#include <string>

#include "node/bootstrap/layer.h"

namespace chord::bootstrap {

// Checks that the founder did not announce too early. Principals only grow in number, so a later
// state would hide an early announcement; this compares Lamport times instead.
class AnnouncementChecker {
 public:
  explicit AnnouncementChecker(std::size_t principals_needed) : needed_(principals_needed) {}

  // Call for the start state, at time zero, and after each step.
  void on_state(LamportTime at, std::size_t principals) {
    if (!enough_at_ && principals >= needed_) enough_at_ = at;
  }

  // Returns an empty string if there were enough principals by the time of the announcement.
  [[nodiscard]] std::string reason_to_reject(const Announcement& announcement) const {
    if (enough_at_ && *enough_at_ <= announcement.heard_at) return {};
    return absl::StrCat("the founder announced before there were ", needed_, " principals");
  }

 private:
  std::size_t needed_;
  std::optional<LamportTime> enough_at_;
};

}  // namespace chord::bootstrap
