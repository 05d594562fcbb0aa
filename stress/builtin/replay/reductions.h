// Edits that may make a scenario smaller or plainer. Whether it still fails is for a Trial to say.
#pragma once

#include <span>
#include <vector>

#include "builtin/scenario/scenario.h"
#include "chord/variant.h"

namespace chord {

// Returns every identifier that the scenario names, sorted.
std::vector<Id> identifiers_in(const Scenario& scenario);

// Removes these nodes, which are sorted, and their commands. Pointers to them move to a neighbour.
Scenario without_nodes(const Scenario& scenario, std::span<const Id> dropped);

// The i-th identifier becomes numbers[i], in the smallest space that is at least `min_bits` wide.
Scenario renumbered(const Scenario& scenario, const std::vector<Id>& numbers, int min_bits);

// Replaces the start state with the Ideal ring of `ring`, which is sorted.
Scenario from_ideal_ring(const Scenario& scenario, std::vector<Id> ring);

// Plays the first `commands` commands, and makes their result the start state.
Scenario advanced(const Scenario& scenario, std::size_t commands, const Variant& variant);

}  // namespace chord
