// What the sanitizers tell a run. Without one, nothing here ever happens.
#pragma once

namespace chord {

inline constexpr const char* kRaceMessage =
    "ThreadSanitizer made a report; it is on standard error";

// Counts ThreadSanitizer's reports in this process so far. Any thread may call it.
int race_reports();

}  // namespace chord
