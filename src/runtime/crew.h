#pragma once

#include <absl/status/status.h>

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <mutex>
#include <vector>

namespace chord {

// Who works in an epoch.
struct Muster {
  // The lanes that run. Not empty.
  std::vector<std::size_t> lanes;
  // The threads to wake. Thread i runs lane i if nobody has yet, then any lane not begun.
  std::vector<std::size_t> threads;
  // Each lane waits for its own thread, so all of `lanes` must be in `threads`.
  bool own_lanes_only = false;
  // Another epoch is likely within microseconds, so a thread looks out for it before it sleeps.
  bool brisk = false;
};

// Long-lived arena tasks that run lanes, epoch after epoch.
//
// The thread that finishes an epoch's last lane runs the pause, and sees all that the lanes did:
// each lane's end is a release on `running_lanes_`. Each lane then sees all that the pause did:
// opening a lane is a release, and claiming it an acquire. Within an epoch the Crew does not
// order the threads at all.
class Crew {
 public:
  class Job {
   public:
    // Runs alone. Returns false to end the run.
    virtual bool pause(Muster& next) = 0;
    virtual void run_lane(std::size_t lane, std::size_t thread) = 0;

   protected:
    ~Job() = default;
  };

  Crew(std::size_t threads, Job& job) : seats_(threads), job_(job) {}

  // Begins with a pause. Fails, with nothing run, when the threads are not to be had. An
  // exception from the Job ends the run, and comes out here.
  absl::Status run();

 private:
  // In the word that is claimed, so that no thread can act on an earlier epoch's rule.
  enum class OpenTo : std::uint8_t { kNobody, kOwnThread, kAnyThread };

  struct alignas(128) Seat {
    std::atomic<OpenTo> lane{OpenTo::kNobody};
    std::atomic<std::uint64_t> calls{0};
    std::mutex mutex;
    std::condition_variable called;
  };

  void work(std::size_t thread);
  void serve(std::size_t thread);
  void finish();
  bool await_everyone();
  std::uint64_t await_call(Seat& seat, std::uint64_t seen);
  bool run_open_lanes(std::size_t thread);
  void pause(std::size_t thread);
  void call(std::size_t thread);

  std::vector<Seat> seats_;
  Job& job_;
  Muster muster_;
  alignas(128) std::atomic<std::size_t> running_lanes_{0};
  // A copy of the Muster's for threads that hold no lane. A stale value only changes who sleeps.
  alignas(128) std::atomic<bool> brisk_{false};
  std::atomic<bool> finished_{false};
  std::mutex arrival_mutex_;
  std::condition_variable all_arrived_;
  std::size_t arrived_ = 0;
  bool short_of_threads_ = false;
  std::exception_ptr exception_;
};

}  // namespace chord
