// Parses decimal and hexadecimal identifiers.
#pragma once

#include <string_view>

#include "spec/paper/wide_id.h"

namespace chord {

// False unless there are only digits, at least one, and their value is below 2^256.
bool parse_decimal(std::string_view digits, WideId& id);
bool parse_hex(std::string_view digits, WideId& id);

inline bool has_hex_prefix(std::string_view text) {
  return text.size() >= 2 && text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
}

}  // namespace chord
