#pragma once

#include "core/hunt_space.h"

namespace chord {

HuntSpace built_in_hunt_space(const Flags& pins);

}  // namespace chord
