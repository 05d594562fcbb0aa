#pragma once

#include "hunt/hunt.h"

namespace chord {

// Chooses the request's subject and hunts in it. With `in_children` each run is a new process of
// this program, and otherwise a thread of this one.
absl::StatusOr<hunting::Result> run_hunt(hunting::Request request, bool in_children);

}  // namespace chord
