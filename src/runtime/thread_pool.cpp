// oneTBB sets itself up on first use, behind guards that ThreadSanitizer cannot see. The statics
// here put that set-up behind guards that it can, for clusters that start on different threads.
#include "runtime/thread_pool.h"

#include <mutex>

#include "runtime/arena.h"

namespace chord {

int available_cores() {
  static const int cores = count_cores();
  return cores;
}

void run_on_pool(int count, void (*task)(void*, int), void* context) {
  static std::once_flag started;
  std::call_once(started, [] {
    available_cores();
    start_scheduler(kMaxThreads);
  });
  run_on_arena(count, task, context);
}

}  // namespace chord
