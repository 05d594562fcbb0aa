// The jobs keep plain variables, so that ThreadSanitizer checks the order that the pool promises.
#include "engine/worker_pool.h"

#include <gtest/gtest.h>

#include <numeric>
#include <stdexcept>
#include <thread>

#include "engine/inbox.h"
#include "engine/thread_pool.h"

namespace chord::test {
namespace {

// Wakes another set of workers in each epoch, and at times none.
class CountingJob : public WorkerPool::Job {
 public:
  static constexpr std::size_t kEpochs = 600;

  explicit CountingJob(std::size_t workers) : runs_(workers), wakes_(workers), threads_(workers) {}
  virtual ~CountingJob() = default;

  bool at_safepoint(WorkerPool::EpochSchedule& next) override {
    EXPECT_EQ(inside_.fetch_add(1, std::memory_order_relaxed), 0);
    EXPECT_EQ(runs_, wakes_);
    next = {.spinners = {epochs % runs_.size()}};
    for (std::size_t worker = 0; worker < runs_.size() && epochs % 7 != 6; ++worker) {
      if (epochs % 5 != 0 && (worker + epochs) % 3 == 0) continue;
      next.workers.push_back(worker);
      ++wakes_[worker];
    }
    EXPECT_EQ(inside_.fetch_sub(1, std::memory_order_relaxed), 1);
    return ++epochs < kEpochs;
  }

  void work(std::size_t worker) override {
    inside_.fetch_add(1, std::memory_order_relaxed);
    if (runs_[worker]++ == 0) threads_[worker] = std::this_thread::get_id();
    EXPECT_EQ(threads_[worker], std::this_thread::get_id());
    inside_.fetch_sub(1, std::memory_order_relaxed);
  }

  std::size_t epochs = 0;

 private:
  std::vector<int> runs_;
  std::vector<int> wakes_;
  std::vector<std::thread::id> threads_;
  // Relaxed, or it would make the order that is under test.
  std::atomic<int> inside_ = 0;
};

std::size_t more_threads_than_cores() { return static_cast<std::size_t>(available_cores()) + 5; }

TEST(WorkerPool, ASafepointRunsAloneAndSeesThatEachWokenWorkerRanOnce) {
  for (const std::size_t threads : {std::size_t{1}, std::size_t{2}, more_threads_than_cores()}) {
    CountingJob job(threads);
    EXPECT_TRUE(WorkerPool(threads, job).run().ok());
    EXPECT_EQ(job.epochs, CountingJob::kEpochs);
  }
}

// Each safepoint shares a task with every worker, of which some spin and the others sleep.
class SharingJob final : public WorkerPool::Job {
 public:
  static constexpr int kEpochs = 300;

  explicit SharingJob(std::size_t workers) : pool(workers, *this), all_(workers), seen_(workers) {
    std::iota(all_.begin(), all_.end(), 0U);
  }

  bool at_safepoint(WorkerPool::EpochSchedule& next) override {
    // Long enough for those that spin to fall asleep.
    if (++epoch_ % 50 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
    pool.share(all_, [this](std::size_t worker) {
      EXPECT_EQ(std::exchange(seen_[worker], epoch_), epoch_ - 1);
      // Long enough for the caller to fall asleep, if another thread has the task.
      if (epoch_ % 70 == 0)
        std::this_thread::sleep_for(std::chrono::milliseconds(1 + worker % 2 * 4));
      if (epoch_ == throws_at && worker == all_.back()) throw std::domain_error("in a task");
    });
    EXPECT_EQ(seen_, std::vector(seen_.size(), epoch_));
    next = {.workers = all_, .spinners = {0, all_.back()}};
    return epoch_ < kEpochs;
  }
  void work(std::size_t worker) override { EXPECT_EQ(seen_[worker], epoch_); }

  WorkerPool pool;
  int throws_at = 0;

 private:
  std::vector<std::size_t> all_;
  std::vector<int> seen_;
  int epoch_ = 0;
};

TEST(WorkerPool, ASharedTaskRunsOnceForEachWorkerAndEndsWithinItsSafepoint) {
  for (const std::size_t threads : {std::size_t{1}, std::size_t{2}, more_threads_than_cores()})
    EXPECT_TRUE(SharingJob(threads).pool.run().ok());
}

TEST(WorkerPool, AnExceptionFromASharedTaskReachesTheOwner) {
  for (const int epoch : {1, 2, 50}) {
    SharingJob job(2);
    job.throws_at = epoch;
    EXPECT_THROW(job.pool.run().IgnoreError(), std::domain_error);
  }
}

// A safepoint wakes one worker, and a baton then goes from inbox to inbox.
class RelayJob final : public WorkerPool::Job {
 public:
  static constexpr std::size_t kEpochs = 100;
  static constexpr std::size_t kHopsEach = 25;

  explicit RelayJob(std::size_t workers) : pool(workers, *this), inboxes_(workers) {}

  bool at_safepoint(WorkerPool::EpochSchedule& next) override {
    const std::size_t first = epochs_ % inboxes_.size();
    next = {.workers = {first}, .spinners = {epochs_ / 2 % inboxes_.size()}};
    if (hops != epochs_ * kHopsEach || epochs_++ == kEpochs) return false;
    inboxes_[first].push(&baton_);
    return true;
  }

  void work(std::size_t worker) override {
    if (inboxes_[worker].take_all() == nullptr || ++hops % kHopsEach == 0) return;
    const std::size_t next = (worker + 1) % inboxes_.size();
    inboxes_[next].push(&baton_);
    pool.wake(next);
    // So that the baton often comes back before this worker rests, and wakes nobody.
    std::this_thread::yield();
  }

  bool has_more_work(std::size_t worker) override { return inboxes_[worker].has_mail(); }

  WorkerPool pool;
  std::size_t hops = 0;

 private:
  std::vector<Inbox> inboxes_;
  Batch baton_;
  std::size_t epochs_ = 0;
};

TEST(WorkerPool, NoSafepointComesUntilAChainOfWakingsHasEnded) {
  for (const std::size_t threads : {std::size_t{1}, std::size_t{2}, more_threads_than_cores()}) {
    RelayJob job(threads);
    EXPECT_TRUE(job.pool.run().ok());
    EXPECT_EQ(job.hops, RelayJob::kEpochs * RelayJob::kHopsEach) << threads;
  }
}

class ThrowingJob final : public CountingJob {
 public:
  static constexpr std::size_t kLastEpoch = 11;

  ThrowingJob(std::size_t workers, bool at_safepoint)
      : CountingJob(workers), throws_at_safepoint_(at_safepoint) {}

  bool at_safepoint(WorkerPool::EpochSchedule& next) override {
    if (throws_at_safepoint_ && epochs == kLastEpoch) throw std::runtime_error("at a safepoint");
    return CountingJob::at_safepoint(next);
  }

  void work(std::size_t worker) override {
    if (!throws_at_safepoint_ && epochs == kLastEpoch && worker == 1)
      throw std::runtime_error("from a worker");
    CountingJob::work(worker);
  }

 private:
  bool throws_at_safepoint_;
};

TEST(WorkerPool, AnExceptionEndsTheRunAndReachesTheCaller) {
  for (const bool at_safepoint : {false, true}) {
    ThrowingJob job(4, at_safepoint);
    EXPECT_THROW(WorkerPool(4, job).run().IgnoreError(), std::runtime_error);
    EXPECT_EQ(job.epochs, ThrowingJob::kLastEpoch);
  }
}

}  // namespace
}  // namespace chord::test
