#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <span>
#include <vector>

namespace chord {

class Fibers;

// Tells the core that this is a spin loop.
inline void spin_once() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  // Most cores take `yield` for no instruction at all.
  asm volatile("isb" ::: "memory");
#endif
}

// A thread for each worker, as long-lived tasks on a oneTBB arena. A worker rests when it has
// nothing to do, and when all do, the last of them runs a safepoint.
//
// Only a worker that is awake wakes another, and it counts that one in `awake_` first; so the count
// is zero only when all rest. Resting releases a worker's writes to the safepoint, through the
// count, and being woken acquires the safepoint's, through the worker's state.
class WorkerPool {
 public:
  struct EpochSchedule {
    // Those to wake. With none, the next safepoint follows at once.
    std::vector<std::size_t> workers;
    // Those that have a core to themselves, and so may spin for a moment before they sleep.
    std::vector<std::size_t> spinners{};
  };

  class Job {
   public:
    // Runs alone. Returns false to end the run.
    virtual bool at_safepoint(EpochSchedule& next) = 0;
    // Always on the worker's own thread. Called each time that it is woken.
    virtual void work(std::size_t worker) = 0;
    // Asked as the worker goes to rest, for work that came too late to wake it.
    virtual bool has_more_work(std::size_t /*worker*/) { return false; }

   protected:
    ~Job() = default;
  };

  WorkerPool(std::size_t threads, Job& job) : states_(threads), job_(job) {}

  // Holds the threads while `owner` runs on the caller, as worker 0. Fails, with nothing run, when
  // they are not to be had. An exception from the owner or the Job comes out here.
  absl::Status hold(absl::FunctionRef<void()> owner);
  // The same for a Job that runs fibers, which read the stack of the thread beneath them. If the
  // sanitizer watched the pool's own use of that stack, it would see a race.
  absl::Status hold(absl::FunctionRef<void()> owner, const Fibers* fibers);
  // From the owner, any number of times. Begins with a safepoint, and ends with the one that says
  // so.
  void run_epochs();
  absl::Status run() {
    return hold([this] { run_epochs(); });
  }

  // From Job::work.
  void wake(std::size_t worker);
  // From Job::at_safepoint. Calls `task` with each of these workers, side by side, and returns when
  // all are done. The caller takes the part of any thread that is slow to come. An exception from a
  // task comes out here.
  void share(std::span<const std::size_t> workers, absl::FunctionRef<void(std::size_t)> task);

 private:
  enum State : std::uint32_t { kAwake, kSpinning, kAsleep };

  struct alignas(128) WorkerState {
    std::atomic<State> state{kSpinning};
    // A stale value only changes who sleeps.
    std::atomic<bool> may_spin{false};
    // Where the thread ran that last woke it from sleep. A stale value only changes where it runs.
    std::atomic<int> wakers_core{-1};
    // Setting it releases the safepoint's writes to whoever then clears it, and so gets the task.
    std::atomic<bool> has_task{false};
    // The worker's own.
    std::int64_t sleeps_until_ns = 0;
  };

  void serve(std::size_t worker);
  void work_when_woken(std::size_t worker);
  bool await_everyone();
  void rest(std::size_t worker);
  void run_safepoints(std::size_t caller);
  void await_waking(std::size_t worker);
  void spin_while_it_pays(std::size_t worker);
  void take_task_of(std::size_t worker);
  void keep_exception();
  void finish();

  std::vector<WorkerState> states_;
  Job& job_;
  EpochSchedule schedule_;
  std::vector<std::size_t> spinners_;
  alignas(128) std::atomic<std::size_t> awake_{1};
  // A task's writes are released by counting it off.
  alignas(128) std::atomic<std::uint32_t> tasks_left_{0};
  std::atomic<bool> sharer_sleeps_{false};
  const absl::FunctionRef<void(std::size_t)>* task_ = nullptr;
  std::size_t at_safepoint_ = 0;
  alignas(128) std::atomic<bool> finished_{false};
  // Written at a safepoint, and read by worker 0 once it is woken.
  bool owner_is_due_ = false;
  const absl::FunctionRef<void()>* owner_ = nullptr;

  std::mutex arrival_mutex_;
  std::condition_variable all_arrived_;
  std::size_t arrived_ = 0;
  bool short_of_threads_ = false;
  std::exception_ptr exception_;
};

}  // namespace chord
