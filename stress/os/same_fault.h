#pragma once

#include "chord/verdict.h"

namespace chord {

// Whether two runs seem to have met one bug. A crash must also end in the same way and with the
// same last words, whichever node had it and whatever numbers they quote.
bool is_same_fault(const Fault& one, const Fault& other);

}  // namespace chord
