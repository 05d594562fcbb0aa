#include "runtime/arena.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

namespace chord {
namespace {

struct SchedulerKeeper {
  // Without this an arena gets no more threads than there are cores.
  tbb::global_control parallelism;
  tbb::task_scheduler_handle scheduler{tbb::attach{}};
};

}  // namespace

int count_cores() { return tbb::info::default_concurrency(); }

void start_scheduler(int max_threads) {
  // Never destroyed: ThreadSanitizer takes oneTBB's shutdown for a race.
  [[maybe_unused]] static const SchedulerKeeper* volatile keeper = new SchedulerKeeper{
      {tbb::global_control::max_allowed_parallelism, static_cast<std::size_t>(max_threads)}};
}

void run_on_arena(int count, void (*task)(void*, int), void* context) {
  tbb::task_arena arena(count, 1);
  arena.execute([&] {
    tbb::task_group group;
    for (int index = 1; index < count; ++index) group.run([=] { task(context, index); });
    group.run_and_wait([=] { task(context, 0); });
  });
}

}  // namespace chord
