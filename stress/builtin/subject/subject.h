#pragma once

#include "core/subject.h"

namespace chord {

// The paper's protocol with its layers and variants, a user's variants included. Every step of it
// is checked.
const Subject& built_in_node();

}  // namespace chord
