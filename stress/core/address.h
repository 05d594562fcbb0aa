#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "chord/identifier.h"
#include "chord/options.h"

namespace chord {

// The top bits of the address's XXH64 hash, which is the same in every process.
Id identifier_of(std::string_view address, IdSpace space);

// The identifiers of the first `count` addresses of a seed's network. An address whose identifier
// is taken is passed over. `count` must not exceed the space.
std::vector<Id> distinct_identifiers(std::size_t count, IdSpace space, std::uint64_t seed,
                                     Identifiers layout = Identifiers::kHashed);

}  // namespace chord
