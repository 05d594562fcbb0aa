// oneTBB has no way to say that it is short of threads. Under a global_control it leaves tasks
// waiting, and when the system refuses it a thread it calls std::terminate. So the pool finds out
// first, by asking for the limit and by starting as many threads itself.
//
// oneTBB also sets itself up on first use, behind guards that ThreadSanitizer cannot see. The mutex
// here is a guard that it can, for clusters that start on different threads.
#include "engine/thread_pool.h"

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <system_error>
#include <vector>

#include "engine/arena.h"
#include "engine/control_groups.h"

// NOLINTNEXTLINE(clang-diagnostic-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak]] void __tsan_init();

namespace chord {
namespace {

constexpr const char* kThreadLimitsAdvice =
    "use fewer threads, or raise the limit on processes (ulimit -u, a container's pids limit) or "
    "on address space (ulimit -v)";

// Threads that do nothing but exist together, until it is destroyed.
class TrialThreads {
 public:
  explicit TrialThreads(std::size_t count) {
    threads_.reserve(count);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, worker_stack_bytes());
    for (pthread_t thread{}; threads_.size() < count; threads_.push_back(thread)) {
      error_ = pthread_create(&thread, &attributes, exist, this);
      if (error_ != 0) break;
      std::unique_lock lock(mutex_);
      arrival_.wait(lock, [&] { return arrived_ > threads_.size(); });
    }
    pthread_attr_destroy(&attributes);
  }
  TrialThreads(const TrialThreads&) = delete;
  TrialThreads& operator=(const TrialThreads&) = delete;
  ~TrialThreads() {
    {
      const std::lock_guard lock(mutex_);
      over_ = true;
    }
    dismissal_.notify_all();
    for (const pthread_t thread : threads_) pthread_join(thread, nullptr);
  }

  [[nodiscard]] int error() const { return error_; }

 private:
  static void* exist(void* context) {
    auto& trial = *static_cast<TrialThreads*>(context);
    // A thread's first allocation may reserve far more address space than its stack does.
    void* volatile block = std::malloc(1);
    std::free(block);
    std::unique_lock lock(trial.mutex_);
    ++trial.arrived_;
    trial.arrival_.notify_one();
    trial.dismissal_.wait(lock, [&] { return trial.over_; });
    return nullptr;
  }

  std::vector<pthread_t> threads_;
  int error_ = 0;
  std::mutex mutex_;
  std::condition_variable arrival_;
  std::condition_variable dismissal_;
  std::size_t arrived_ = 0;
  bool over_ = false;
};

std::atomic<std::terminate_handler> earlier_terminate_handler{nullptr};

[[noreturn]] void exit_for_want_of_threads(const char* cause) {
  static std::mutex only_one_speaks;
  only_one_speaks.lock();
  static_cast<void>(std::fprintf(stderr, "%s: could not start the threads (%s); %s\n",
                                 program_invocation_short_name, cause, kThreadLimitsAdvice));
  std::_Exit(2);
}

// Another process may take what the trial found free. That is no crash of the protocol.
[[noreturn]] void terminate_unless_short_of_threads() {
  try {
    if (const std::exception_ptr error = std::current_exception()) std::rethrow_exception(error);
  } catch (const std::bad_alloc&) {
    exit_for_want_of_threads("out of memory");
  } catch (const std::exception& error) {
    if (absl::StartsWith(error.what(), "pthread_create")) exit_for_want_of_threads(error.what());
  } catch (...) {  // NOLINT(bugprone-empty-catch): it is the earlier handler's to report.
  }
  earlier_terminate_handler.load()();
  std::abort();
}

// The process's oneTBB and terminate handler are changed only while some threads are lent.
class ThreadLedger {
 public:
  int cores() {
    const std::lock_guard lock(mutex_);
    if (cores_ == 0)
      cores_ = std::min(static_cast<std::uint64_t>(count_cores()), control_group_limits().cores);
    return static_cast<int>(std::min<std::uint64_t>(cores_, allowed_parallelism()));
  }

  absl::Status lend(std::size_t threads) {
    const std::lock_guard lock(mutex_);
    if (borrowers_ == 0) open();
    const std::string obstacle = obstacle_to(threads);
    if (obstacle.empty()) {
      ++borrowers_;
      workers_ += threads - 1;
      workers_tried_ = std::max(workers_tried_, workers_);
      return absl::OkStatus();
    }
    if (borrowers_ == 0) close();
    return absl::ResourceExhaustedError(
        absl::StrCat("could not start ", threads, " threads", obstacle));
  }

  void take_back(std::size_t threads) {
    const std::lock_guard lock(mutex_);
    workers_ -= threads - 1;
    if (--borrowers_ == 0) close();
  }

 private:
  static void open() {
    allow_parallelism(kMaxThreads);
    // ThreadSanitizer takes oneTBB's shutdown for a race.
    if (__tsan_init != nullptr) keep_scheduler_for_ever();
    const std::terminate_handler earlier = std::set_terminate(terminate_unless_short_of_threads);
    if (earlier != terminate_unless_short_of_threads) earlier_terminate_handler = earlier;
  }

  static void close() {
    if (std::get_terminate() == terminate_unless_short_of_threads)
      std::set_terminate(earlier_terminate_handler);
    restore_parallelism();
  }

  // Empty if there is none.
  [[nodiscard]] std::string obstacle_to(std::size_t threads) const {
    if (borrowers_ + workers_ + threads > kMaxThreads)
      return absl::StrCat("; the clusters of a process share ", kMaxThreads);
    if (const std::size_t allowed = allowed_parallelism(); workers_ + threads > allowed) {
      return absl::StrCat(": this program's tbb::global_control allows ", allowed,
                          workers_ > 0 ? ", which its clusters share" : "",
                          "; use fewer threads, or raise its max_allowed_parallelism");
    }
    // oneTBB keeps the workers that it has started.
    const std::size_t workers = workers_ + threads - 1;
    if (workers <= workers_tried_) return "";
    const int error = TrialThreads(workers - workers_tried_).error();
    if (error == 0) return "";
    return absl::StrCat(" (", std::generic_category().message(error), "); ", kThreadLimitsAdvice);
  }

  std::mutex mutex_;
  std::uint64_t cores_ = 0;
  // Each borrower brings a thread of its own, and the rest are oneTBB's workers.
  std::size_t borrowers_ = 0;
  std::size_t workers_ = 0;
  std::size_t workers_tried_ = 0;
};

constinit ThreadLedger thread_ledger;

}  // namespace

int available_cores() { return thread_ledger.cores(); }

absl::Status run_on_pool(int count, void (*task)(void*, int), void* context) {
  const auto threads = static_cast<std::size_t>(count);
  if (absl::Status status = thread_ledger.lend(threads); !status.ok()) return status;
  try {
    run_on_arena(count, task, context);
  } catch (...) {
    thread_ledger.take_back(threads);
    throw;
  }
  thread_ledger.take_back(threads);
  return absl::OkStatus();
}

}  // namespace chord
