// The ops of a log of observations, and the lines in one that are about something else.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "check/trace_line.h"

namespace chord {

enum class LogOp : std::uint8_t { kState, kLookup, kJoin, kFail, kLeave, kSettled, kFault };
inline constexpr std::array<std::string_view, 7> kLogOps = {"state", "lookup",  "join", "fail",
                                                            "leave", "settled", "fault"};

// Whether the line has an op that says nothing of the ring, such as "put". One that may be a
// misspelt observation does not count, since passing over it would change the verdict.
bool is_off_topic(const TraceLine& line);

}  // namespace chord
