// Rewrites the checker's messages so that a person can search the file for what they name.
#pragma once

#include <string>
#include <string_view>

#include "check/id_notation.h"

namespace chord {

// Rewrites the checker's decimal identifiers in the file's notation, and no other number.
std::string respell_identifiers(std::string_view text, const IdNotation& notation);

// A fault's message respelt, with marks under what differs between "expected" and "actual".
std::string retell(std::string_view message, const IdNotation& notation);

}  // namespace chord
