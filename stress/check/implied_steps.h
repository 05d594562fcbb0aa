#pragma once

#include "spec/paper/checker.h"

namespace chord {

// Other implementations may leave out a step that changes nothing, if it could have happened just
// before the step that needs it. Gives the checker those that `step` needs, and never `step`
// itself. They are the paper's steps, so none of them is a fault.
void take_implied_steps(Checker<WideId>& checker, const BasicStep<WideId>& step);

}  // namespace chord
