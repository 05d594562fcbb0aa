#pragma once

#include "chord/options.h"
#include "user/result.h"

namespace chord::hosts {

// What a run that held could not have seen, and what to change. Whole sentences.
std::vector<std::string> blind_spots(const Options& options, const Totals& totals);

}  // namespace chord::hosts
