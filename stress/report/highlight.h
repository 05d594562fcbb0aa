// Finds what to highlight for a fault: its cause, and what only follows from it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "spec/paper/properties.h"
#include "spec/paper/standard.h"
#include "spec/paper/wide_id.h"
#include "spec/steps/step.h"

namespace chord {

struct Pointer {
  static constexpr int kPrdc = -1;

  WideId owner;
  // An index into the successor list, or kPrdc.
  int slot = 0;

  bool operator==(const Pointer&) const = default;
};

// A query that got no answer.
struct Wait {
  WideId asker;
  WideId peer;
};

struct Culprits {
  // The cause may be any of a node, its pointers, and queries.
  std::optional<WideId> node{};
  std::vector<Pointer> pointers{};
  std::vector<Wait> waits{};
  // Pointers that take part in the fault without being its cause.
  std::vector<Pointer> consequences{};
};

// What a scenario's `expect` wanted of one node. No list means that it was about the predecessor.
struct Wanted {
  WideId node;
  std::optional<std::vector<WideId>> succ;
};

struct Highlight {
  std::string property;
  // The last step before the fault, and its node's state before it. Null in the start state.
  const BasicStep<WideId>* step = nullptr;
  std::optional<BasicState<WideId>> before{};
  // What a failed `expect` wanted, unless it was `expect ideal`.
  std::optional<Wanted> wanted{};
  // The waits that form a deadlock.
  std::vector<Wait> cycle{};
};

// `members` is the state at the fault. The result is empty if the state cannot show the cause.
Culprits find_culprits(const MemberSpan<WideId>& members, const Standard& standard,
                       const Highlight& highlight);

}  // namespace chord
