#pragma once

#include "chord/verdict.h"

namespace chord {

// Whether two runs seem to have met one bug. Two crashes must also end in the same way and with the
// same last line of output, whichever node crashed and whatever numbers the line quotes.
bool is_same_fault(const Fault& one, const Fault& other);

}  // namespace chord
