#include "engine/arena.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <exception>

namespace chord {
namespace {

const tbb::global_control* own_control = nullptr;

}  // namespace

int count_cores() { return tbb::info::default_concurrency(); }

std::size_t worker_stack_bytes() {
  return tbb::global_control::active_value(tbb::global_control::thread_stack_size);
}

std::size_t allowed_parallelism() {
  return tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
}

void allow_parallelism(int max_threads) {
  own_control = new tbb::global_control(tbb::global_control::max_allowed_parallelism,
                                        static_cast<std::size_t>(max_threads));
}

void restore_parallelism() { delete own_control; }

void keep_scheduler_for_ever() {
  static auto* volatile keeper = new tbb::task_arena(1);
  keeper->initialize();
}

void run_on_arena(int count, void (*task)(void*, int), void* context) {
  tbb::task_arena arena(count, 1);
  arena.execute([&] {
    tbb::task_group group;
    try {
      for (int index = 1; index < count; ++index) group.run([=] { task(context, index); });
    } catch (...) {
      // As on oneTBB's own threads. Unwinding would wait for tasks that wait for the missing one.
      std::terminate();
    }
    group.run_and_wait([=] { task(context, 0); });
  });
}

}  // namespace chord
