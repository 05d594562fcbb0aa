// The only door to oneTBB. arena.cpp is compiled without ThreadSanitizer, so no standard-library
// type may cross it: one instantiated on both sides could lose its instrumentation.
#pragma once

#include <cstddef>

namespace chord {

int count_cores();
std::size_t worker_stack_bytes();

// How many threads oneTBB lets work at once, of which the caller is one: the least that any
// global_control in the process allows, or the cores if there is none.
std::size_t allowed_parallelism();

// Our own global_control, without which an arena gets no more threads than there are cores. The
// two alternate, and calls must not overlap.
void allow_parallelism(int max_threads);
void restore_parallelism();

// oneTBB then never shuts down, and tbb::finalize fails.
void keep_scheduler_for_ever();

// Runs task 0 on the caller, and the others on a task arena of their own. If oneTBB cannot start
// a thread, std::terminate is called.
void run_on_arena(int count, void (*task)(void* context, int index), void* context);

}  // namespace chord
