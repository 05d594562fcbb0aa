#pragma once

#include <absl/strings/str_cat.h>

#include <string>
#include <tuple>

#include "node/lookup/router.h"
#include "spec/paper/network.h"

namespace chord::lookup {

// What is wrong with the answer, if the ring stood still meanwhile. Empty if nothing is.
inline std::string reason_to_reject(const Result& result, const Network<Id>& network) {
  const Id owner = network.owner_of(result.key);
  if (result.node == owner) return {};
  return absl::StrCat("the key ", result.key, " belongs to ", owner, ", and its lookup gave ",
                      result.node ? absl::StrCat(*result.node) : "no answer");
}

// Orders wrong answers, to choose the one that a fault names. Arrival order would not do: a run
// sees them by worker, and a replay by time.
inline bool is_named_before(const Result& one, const Result& other) {
  return std::tie(one.key, one.node) < std::tie(other.key, other.node);
}

// Prefixes a rejection reason that a Suspicion may have caused.
inline constexpr const char* kGaveUpByClock = "a lookup gave up on a node by the clock alone\n";

}  // namespace chord::lookup
