#include "runtime/arena.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

namespace chord {
namespace {

struct ThreadPoolKeeper {
  // Without this an arena gets no more threads than there are cores.
  tbb::global_control parallelism{tbb::global_control::max_allowed_parallelism, kMaxThreads};
  tbb::task_scheduler_handle scheduler{tbb::attach{}};
};

}  // namespace

int available_cores() { return tbb::info::default_concurrency(); }

void run_on_arena(int count, void (*task)(void*, int), void* context) {
  // Never destroyed: ThreadSanitizer takes oneTBB's shutdown for a race.
  [[maybe_unused]] static const ThreadPoolKeeper* volatile keeper = new ThreadPoolKeeper;
  tbb::task_arena arena(count, 1);
  arena.execute([&] {
    tbb::task_group group;
    for (int index = 1; index < count; ++index) group.run([=] { task(context, index); });
    group.run_and_wait([=] { task(context, 0); });
  });
}

}  // namespace chord
