#include "engine/worker_pool.h"

#include <absl/strings/str_cat.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>
#include <stdexcept>
#include <utility>

#include "engine/clock.h"
#include "engine/fibers.h"
#include "engine/thread_pool.h"

namespace chord {
namespace {

// These show ThreadSanitizer the fork and the join that happen inside oneTBB. They are static
// because a pool thread may be older than any object of ours, and so unordered with its making.
std::atomic<unsigned> fork_gate{0};
std::atomic<unsigned> join_gate{0};

// Not std::atomic::wait, which yields first: on a busy machine that gives away a whole time slice.
void futex(void* word, int operation, std::uint32_t value) {
  syscall(SYS_futex, word, operation, value, nullptr, nullptr, 0);
}

// On a busy machine the system puts a thread beside the one that wakes it. The two would then never
// run at the same time, and each would spin in vain.
void move_to_another_core() {
  cpu_set_t allowed;
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof(allowed), &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(static_cast<std::size_t>(core), &others);
  if (sched_setaffinity(0, sizeof(others), &others) == 0)
    sched_setaffinity(0, sizeof(allowed), &allowed);
}

}  // namespace

absl::Status WorkerPool::hold(absl::FunctionRef<void()> owner) { return hold(owner, nullptr); }

absl::Status WorkerPool::hold(absl::FunctionRef<void()> owner, const Fibers* fibers) {
  owner_ = &owner;
  struct Work {
    WorkerPool* pool;
    const Fibers* fibers;
  } work{this, fibers};
  const auto task = [](void* context, int worker) {
    static_cast<void>(fork_gate.load(std::memory_order_acquire));
    const Work& own = *static_cast<const Work*>(context);
    const Unwatched engine(own.fibers);
    own.pool->serve(static_cast<std::size_t>(worker));
    join_gate.fetch_add(1, std::memory_order_release);
  };
  fork_gate.fetch_add(1, std::memory_order_release);
  absl::Status status = run_on_pool(static_cast<int>(states_.size()), task, &work);
  static_cast<void>(join_gate.load(std::memory_order_acquire));
  if (exception_) std::rethrow_exception(exception_);
  if (!short_of_threads_) return status;
  return absl::ResourceExhaustedError(
      absl::StrCat("could not start ", states_.size(),
                   " threads within a minute; other work in this program holds oneTBB's workers"));
}

void WorkerPool::serve(std::size_t worker) {
  if (!await_everyone()) return;
  try {
    worker == 0 ? (*owner_)() : work_when_woken(worker);
  } catch (...) {
    keep_exception();
  }
  finish();
}

void WorkerPool::keep_exception() {
  const std::lock_guard lock(arrival_mutex_);
  if (!exception_) exception_ = std::current_exception();
}

void WorkerPool::run_epochs() {
  owner_is_due_ = false;
  states_[0].state = kSpinning;
  run_safepoints(0);
  work_when_woken(0);
  // Some may still be at work, so the owner must not go on. It is their exception that is kept.
  if (finished_) throw std::runtime_error("a worker has thrown");
}

void WorkerPool::work_when_woken(std::size_t worker) {
  for (await_waking(worker); !finished_; await_waking(worker)) {
    if (worker == 0 && owner_is_due_) return;
    job_.work(worker);
    rest(worker);
  }
}

// oneTBB promises no thread to a task, and no worker can stand in for another.
bool WorkerPool::await_everyone() {
  constexpr std::chrono::seconds kPatience{60};
  std::unique_lock lock(arrival_mutex_);
  const auto is_decided = [&] { return arrived_ == states_.size() || short_of_threads_; };
  ++arrived_;
  if (!is_decided() && all_arrived_.wait_for(lock, kPatience, is_decided))
    return !short_of_threads_;
  short_of_threads_ = short_of_threads_ || arrived_ < states_.size();
  all_arrived_.notify_all();
  return !short_of_threads_;
}

void WorkerPool::rest(std::size_t worker) {
  states_[worker].state = kSpinning;
  if (job_.has_more_work(worker)) wake(worker);
  if (--awake_ > 0) return;
  awake_ = 1;
  run_safepoints(worker);
}

// The caller is counted as awake, so that no next safepoint begins while it reads the schedule.
void WorkerPool::run_safepoints(std::size_t caller) {
  at_safepoint_ = caller;
  for (; job_.at_safepoint(schedule_); awake_ = 1) {
    if (spinners_ != schedule_.spinners) {
      for (const std::size_t worker : std::exchange(spinners_, schedule_.spinners))
        states_[worker].may_spin.store(false, std::memory_order_relaxed);
      for (const std::size_t worker : spinners_)
        states_[worker].may_spin.store(true, std::memory_order_relaxed);
    }
    for (const std::size_t worker : schedule_.workers) wake(worker);
    if (--awake_ > 0) return;
  }
  // The owner takes over the caller's place in the count.
  owner_is_due_ = true;
  awake_ = 0;
  wake(0);
}

void WorkerPool::wake(std::size_t worker) {
  std::atomic<State>& state = states_[worker].state;
  if (state == kAwake) return;
  ++awake_;
  const State before = state.exchange(kAwake);
  if (before == kAwake) --awake_;
  if (before != kAsleep) return;
  states_[worker].wakers_core.store(sched_getcpu(), std::memory_order_relaxed);
  futex(&state, FUTEX_WAKE_PRIVATE, 1);
}

void WorkerPool::share(std::span<const std::size_t> workers,
                       absl::FunctionRef<void(std::size_t)> task) {
  constexpr int kMostSpins = 16384;
  task_ = &task;
  tasks_left_.store(static_cast<std::uint32_t>(workers.size()), std::memory_order_relaxed);
  for (const std::size_t worker : workers) {
    WorkerState& other = states_[worker];
    other.has_task = true;
    State asleep = kAsleep;
    if (other.may_spin.load(std::memory_order_relaxed) && other.state == kAsleep &&
        other.state.compare_exchange_strong(asleep, kSpinning))
      futex(&other.state, FUTEX_WAKE_PRIVATE, 1);
  }
  take_task_of(at_safepoint_);
  for (const std::size_t worker : workers) take_task_of(worker);
  for (int spins = 0; spins < kMostSpins && tasks_left_ > 0; ++spins) spin_once();
  // A task that has crashed or hangs never ends, and its handler waits for this thread to rest.
  while (const std::uint32_t left = tasks_left_) {
    sharer_sleeps_ = true;
    futex(&tasks_left_, FUTEX_WAIT_PRIVATE, left);
    sharer_sleeps_ = false;
  }
  if (exception_) std::rethrow_exception(std::exchange(exception_, nullptr));
}

void WorkerPool::take_task_of(std::size_t worker) {
  std::atomic<bool>& has_task = states_[worker].has_task;
  if (!has_task.load(std::memory_order_relaxed) || !has_task.exchange(false)) return;
  try {
    (*task_)(worker);
  } catch (...) {
    keep_exception();
  }
  if (--tasks_left_ == 0 && sharer_sleeps_) futex(&tasks_left_, FUTEX_WAKE_PRIVATE, 1);
}

// Spinning pays only while other programs leave the cores alone. Each time that it does not, the
// worker goes straight to sleep for a while, which bounds the waste to a ninth of its time.
void WorkerPool::spin_while_it_pays(std::size_t worker) {
  constexpr std::int64_t kLongestSpinNs = 400'000;
  WorkerState& own = states_[worker];
  take_task_of(worker);
  std::int64_t began_ns = wall_ns();
  if (began_ns < own.sleeps_until_ns) return;
  while (own.state != kAwake && own.may_spin.load(std::memory_order_relaxed)) {
    spin_once();
    if (own.has_task.load(std::memory_order_relaxed)) {
      take_task_of(worker);
      began_ns = wall_ns();
    } else if (wall_ns() - began_ns >= kLongestSpinNs) {
      own.sleeps_until_ns = wall_ns() + 8 * kLongestSpinNs;
      return;
    }
  }
}

void WorkerPool::await_waking(std::size_t worker) {
  WorkerState& own = states_[worker];
  while (own.state != kAwake && !finished_) {
    spin_while_it_pays(worker);
    State spinning = kSpinning;
    if (!own.state.compare_exchange_strong(spinning, kAsleep)) return;
    while (own.state == kAsleep && !finished_) futex(&own.state, FUTEX_WAIT_PRIVATE, kAsleep);
    if (own.state == kAwake && own.may_spin.load(std::memory_order_relaxed) &&
        sched_getcpu() == own.wakers_core.load(std::memory_order_relaxed))
      move_to_another_core();
  }
}

void WorkerPool::finish() {
  finished_ = true;
  for (std::size_t worker = 0; worker < states_.size(); ++worker) wake(worker);
}

}  // namespace chord
