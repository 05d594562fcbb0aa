// The only door to oneTBB. arena.cpp is compiled without ThreadSanitizer, so no standard-library
// type may cross it: one instantiated on both sides could lose its instrumentation.
#pragma once

namespace chord {

int count_cores();

// Once in a process, before the first arena.
void start_scheduler(int max_threads);

// Runs task 0 on the caller, and the others on a task arena of their own.
void run_on_arena(int count, void (*task)(void* context, int index), void* context);

}  // namespace chord
