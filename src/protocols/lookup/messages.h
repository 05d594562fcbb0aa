#pragma once

#include <optional>

#include "chord/state.h"

namespace chord::lookup {

// Who is closest before `limit`? With no limit: who is your predecessor?
struct Find {
  Id key = 0;
  std::optional<Id> limit{};
};

// `next` is closer, or is the predecessor. Without one the sender precedes the key, and gives its
// list.
struct Found {
  std::optional<Id> next{};
  absl::InlinedVector<Id, 3> succ{};
};

}  // namespace chord::lookup
