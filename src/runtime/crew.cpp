#include "runtime/crew.h"

#include <absl/strings/str_cat.h>

#include <chrono>

#include "runtime/clock.h"
#include "runtime/thread_pool.h"

namespace chord {
namespace {

// These show ThreadSanitizer the fork and the join that happen inside oneTBB. They are static
// because a pool thread may be older than any object of ours, and so unordered with its making.
std::atomic<unsigned> fork_gate{0};
std::atomic<unsigned> join_gate{0};

}  // namespace

absl::Status Crew::run() {
  const auto task = [](void* crew, int thread) {
    static_cast<void>(fork_gate.load(std::memory_order_acquire));
    static_cast<Crew*>(crew)->work(static_cast<std::size_t>(thread));
    join_gate.fetch_add(1, std::memory_order_release);
  };
  fork_gate.fetch_add(1, std::memory_order_release);
  absl::Status status = run_on_pool(static_cast<int>(seats_.size()), task, this);
  static_cast<void>(join_gate.load(std::memory_order_acquire));
  if (exception_) std::rethrow_exception(exception_);
  if (!short_of_threads_) return status;
  return absl::ResourceExhaustedError(
      absl::StrCat("could not start ", seats_.size(),
                   " threads within a minute; other work in this program holds oneTBB's workers"));
}

void Crew::work(std::size_t thread) {
  if (!await_everyone()) return;
  try {
    serve(thread);
  } catch (...) {
    const std::lock_guard lock(arrival_mutex_);
    if (!exception_) exception_ = std::current_exception();
    finish();
  }
}

void Crew::serve(std::size_t thread) {
  if (thread == 0) pause(thread);
  std::uint64_t seen = 0;
  while (!finished_.load(std::memory_order_relaxed)) {
    if (run_open_lanes(thread)) {
      pause(thread);
    } else {
      seen = await_call(seats_[thread], seen);
    }
  }
}

// oneTBB promises no thread to a task, and an epoch may wait for a particular one.
bool Crew::await_everyone() {
  constexpr std::chrono::seconds kPatience{60};
  std::unique_lock lock(arrival_mutex_);
  const auto is_decided = [&] { return arrived_ == seats_.size() || short_of_threads_; };
  ++arrived_;
  if (!is_decided() && all_arrived_.wait_for(lock, kPatience, is_decided))
    return !short_of_threads_;
  short_of_threads_ = short_of_threads_ || arrived_ < seats_.size();
  all_arrived_.notify_all();
  return !short_of_threads_;
}

std::uint64_t Crew::await_call(Seat& seat, std::uint64_t seen) {
  // Long enough for most pauses, which are shorter than falling asleep and being woken.
  constexpr std::int64_t kLookOutNs = 200'000;
  // Acquire pairs with call(): whoever sees the call sees the lanes opened before it.
  const auto is_called = [&] { return seat.calls.load(std::memory_order_acquire) != seen; };
  if (brisk_.load(std::memory_order_relaxed)) {
    const std::int64_t until_ns = wall_ns() + kLookOutNs;
    while (!is_called() && wall_ns() < until_ns) {
    }
  }
  if (!is_called()) {
    std::unique_lock lock(seat.mutex);
    seat.called.wait(lock, is_called);
  }
  return seat.calls.load(std::memory_order_acquire);
}

// Returns true when this thread finished the epoch's last lane.
bool Crew::run_open_lanes(std::size_t thread) {
  for (std::size_t i = 0; i < seats_.size(); ++i) {
    const std::size_t lane = (thread + i) % seats_.size();
    OpenTo open_to = seats_[lane].lane.load(std::memory_order_relaxed);
    const bool may_claim =
        lane == thread ? open_to != OpenTo::kNobody : open_to == OpenTo::kAnyThread;
    if (!may_claim ||
        !seats_[lane].lane.compare_exchange_strong(
            open_to, OpenTo::kNobody, std::memory_order_acquire, std::memory_order_relaxed)) {
      continue;
    }
    job_.run_lane(lane, thread);
    if (running_lanes_.fetch_sub(1, std::memory_order_acq_rel) == 1) return true;
  }
  return false;
}

void Crew::pause(std::size_t thread) {
  while (job_.pause(muster_)) {
    const OpenTo open_to = muster_.own_lanes_only ? OpenTo::kOwnThread : OpenTo::kAnyThread;
    brisk_.store(muster_.brisk, std::memory_order_relaxed);
    // One more than the lanes, so that no next pause rewrites the muster while it is being read.
    running_lanes_.store(muster_.lanes.size() + 1, std::memory_order_relaxed);
    for (const std::size_t lane : muster_.lanes) {
      seats_[lane].lane.store(open_to, std::memory_order_release);
    }
    for (const std::size_t other : muster_.threads) {
      if (other != thread) call(other);
    }
    if (running_lanes_.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  }
  finish();
}

void Crew::finish() {
  finished_.store(true, std::memory_order_relaxed);
  for (std::size_t other = 0; other < seats_.size(); ++other) call(other);
}

void Crew::call(std::size_t thread) {
  Seat& seat = seats_[thread];
  {
    const std::lock_guard lock(seat.mutex);
    seat.calls.fetch_add(1, std::memory_order_release);
  }
  seat.called.notify_one();
}

}  // namespace chord
