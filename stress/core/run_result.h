// The files that a run left, in its result.
#pragma once

#include "chord/options.h"
#include "core/json.h"
#include "core/evidence.h"

namespace chord {

// The commands that show the run again.
std::string evidence_text(const Options& options, const Evidence& evidence);
void add_files(Json& json, const Evidence& evidence);
// Back from the result of `chord stress` or `chord explore`.
Evidence evidence_in(const Json& result);

}  // namespace chord
