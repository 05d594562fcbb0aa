#pragma once

#include "core/hunt_space.h"

namespace chord::hosts {

HuntSpace hunt_space_for(const Flags& pins);

}  // namespace chord::hosts
