// The one place that chooses a subject.
#pragma once

#include <string>

#include "core/subject.h"

namespace chord {

const Subject& subject_for(const Options& options);
// For a scenario or a recording. Uses up none of the file.
const Subject& subject_for(LineReader& file, const PlayRequest& request = {});

// Reads flags of `chord stress`, and has their subject validate them.
absl::StatusOr<Options> read_stress_flags(const Flags& flags);

}  // namespace chord
