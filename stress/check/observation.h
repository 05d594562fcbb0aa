// One line of a log, from any implementation. Its views are valid until the next line is read.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <variant>

#include "check/record_stream.h"
#include "chord/verdict.h"
#include "spec/paper/wide_id.h"

namespace chord {

// A node's state. If the node is not a member, this is its joining.
struct SeenState {
  WideId node;
  std::optional<WideId> prdc;
  std::span<const WideId> succ;
};

struct SeenFailure {
  WideId node;
};

// Repair should have finished, and the ring should stay right until a node joins or fails.
struct SeenSettled {};

struct SeenLookup {
  std::optional<WideId> node;
  WideId key;
  std::string_view key_as_written;
  // Empty if the lookup gave up.
  std::optional<WideId> owner;
};

// Whatever wrote the log saw a failure that states cannot show.
struct SeenFault {
  Verdict verdict = Verdict::kViolated;
  std::string_view property;
  std::string_view message;
  std::optional<WideId> node;
};

struct Observation {
  std::variant<SeenSettled, SeenState, SeenFailure, SeenLookup, SeenFault> what;
  // Counted from 1. A trace's start state is step 0.
  std::uint64_t step = 0;
  // The file is named only where several are merged.
  Place place;
};

}  // namespace chord
