// The result of `check` for observations, and for a trace with --settled.
#pragma once

#include <string>

#include "check/findings.h"
#include "check/id_notation.h"
#include "core/json.h"

namespace chord {

Verdict verdict_of(const Findings& findings);

// Only `verdict`, `cause` and `warnings`.
Json log_verdict_json(const Findings& findings);
Json log_json(const Findings& findings);
std::string log_text(const Findings& findings, const IdNotation& notation);

}  // namespace chord
