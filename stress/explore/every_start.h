// The search for a protocol that heals. It claims to recover from any connected state, so they are
// all starts, and there is no need to ask which can be reached.
#pragma once

#include "explore/exploration.h"

namespace chord::explore {

// Each identifier is dead, or has any predecessor and list. Counting stops past kMaxStarts.
std::uint64_t count_starts(const Scope& scope);
inline constexpr std::uint64_t kMaxStarts = 1'000'000'000;

// Plays `settle` from each connected start, once with each member as the first to stabilize.
absl::StatusOr<Exploration> try_every_start(const Scope& scope, const Variant& variant,
                                            const Resources& resources);

}  // namespace chord::explore
