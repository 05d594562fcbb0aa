// Which pointers a fault is about.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "check/properties.h"
#include "check/wide_id.h"

namespace chord {

struct Pointer {
  static constexpr int kPrdc = -1;

  WideId owner;
  // An index into the successor list, or kPrdc.
  int slot = 0;
};

struct Offence {
  std::string property;
  // The node whose step or `expect` is at fault, if any, and its state before a step.
  std::optional<WideId> subject{};
  std::optional<BasicState<WideId>> before{};
};

// `members` is the state at the fault. A deadlock is about messages, and so has no pointers.
std::vector<Pointer> offending_pointers(MemberSpan<WideId> members, const Offence& offence);

}  // namespace chord
