// The checker's messages for a person who will search the file for what they name.
#pragma once

#include <string>
#include <string_view>

#include "check/id_notation.h"

namespace chord {

// The checker writes identifiers in decimal. This leaves the other numbers in its text alone.
std::string respell_identifiers(std::string_view text, const IdNotation& notation);

// A fault's message respelt, with marks under what differs between "expected" and "actual".
std::string retell(std::string_view message, const IdNotation& notation);

}  // namespace chord
