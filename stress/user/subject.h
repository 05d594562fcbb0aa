#pragma once

#include "core/subject.h"

namespace chord {

// A user's own Chord: a registered C++ node, or a program. user/trial.h says how it is tested.
const Subject& users_chord();

}  // namespace chord
