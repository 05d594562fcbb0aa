#pragma once

#include <absl/status/statusor.h>

#include <string_view>

#include "check/wide_id.h"

namespace chord {

// Decimal digits, or hex digits after "0x", for a value below 2^bits. The error is the rest of a
// sentence that begins with the text.
absl::StatusOr<WideId> parse_wide_id(std::string_view text, int bits);

}  // namespace chord
