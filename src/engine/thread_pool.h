// The threads that all the clusters of a process share.
#pragma once

#include <absl/status/status.h>

namespace chord {

// The most that may be in use at once.
inline constexpr int kMaxThreads = 256;

// The cores that this process may use: within its affinity, its quota and its limit on oneTBB.
int available_cores();

// Runs task(context, 0) on the caller and task(context, 1 to count - 1) on threads of the pool, and
// returns when all have. ThreadSanitizer sees neither the fork nor the join. Fails, with nothing
// run, when the threads are not to be had.
absl::Status run_on_pool(int count, void (*task)(void* context, int index), void* context);

}  // namespace chord
