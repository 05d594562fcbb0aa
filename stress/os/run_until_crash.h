#pragma once

#include <functional>
#include <optional>

#include "chord/verdict.h"

namespace chord {

// Does `work` up to the call into a user's code that would crash or hang, and returns which it
// would do. A forked copy of this process goes first and finds that call; here it throws through
// `work` instead of being made. The process must have one thread. Unless it `expects_hang`, a call
// gets long enough for a sanitizer to write its report.
std::optional<Fault> run_until_crash(const std::function<void()>& work, bool expects_hang);

}  // namespace chord
