// The only door to oneTBB. arena.cpp is compiled without ThreadSanitizer, so no standard-library
// type may cross it: one instantiated on both sides could lose its instrumentation.
#pragma once

namespace chord {

// The most threads that all the clusters of a process may use at once.
inline constexpr int kMaxThreads = 256;

// The cores that this process may run on.
int available_cores();

// Runs task(context, 0) on the caller and task(context, 1 to count - 1) on a task arena of their
// own, and returns when all have. ThreadSanitizer sees neither the fork nor the join.
void run_on_arena(int count, void (*task)(void* context, int index), void* context);

}  // namespace chord
