// Runs the nodes of any protocol (protocol.h) as actors on real threads.
//
// Each actor has a home Worker, which alone runs it, and usually each worker has a thread of its
// own. Mail between workers crosses in batches. A run
// is a series of epochs. One ends with mail in flight, and then a Director has the cluster to
// itself at a safepoint: to check what the workers logged, to fail nodes, and to plan the next
// epoch. That loses no interleaving, since any crash is a crash at some consistent cut.
//
//   Topology topology(settings, directory, scattered_homes(is_up, settings.threads), is_up);
//   Actors<Echo> actors(topology, config);
//   Engine engine(topology, [&](std::size_t i) {
//     return std::make_unique<ActorWorker<Echo, Log>>(topology, i, actors, logs[i]);
//   });
//   engine.run(director);
#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>
#include <absl/time/time.h>

#include <memory>
#include <optional>
#include <vector>

#include "engine/core_use.h"
#include "engine/thread_assignment.h"
#include "engine/worker.h"
#include "engine/worker_pool.h"

namespace chord {

class Director {
 public:
  // Runs alone, with every response in flight previewed. Returns false to stop.
  virtual bool at_safepoint(EpochPlan& next) = 0;
  // These run on a worker, as it begins an epoch and as it ends one; calls for different workers
  // overlap. One whose thread is not woken gets neither, and one that rests, no end.
  virtual void before_epoch(std::size_t /*worker*/) {}
  virtual void after_epoch(std::size_t /*worker*/) {}

 protected:
  ~Director() = default;
};

// When a node takes a turn that is asked for between epochs. Its Lamport time is the same either
// way.
enum class When : std::uint8_t {
  kNow,
  // On its own worker, which saves serial time. Calls that it then ignores are not previewed at
  // once.
  kAsNextEpochBegins,
};

// Its methods are for the Director at a safepoint, or for the owner while no epochs run.
class Engine final : private WorkerPool::Job {
 public:
  Engine(Topology& topology, absl::FunctionRef<std::unique_ptr<Worker>(std::size_t)> make_worker);

  // May be called again after the Director has stopped it.
  absl::Status run(Director& director);
  // The same in two parts, for an owner that stops and starts often: within `owner` it may call
  // run_epochs any number of times, on the same threads and the same sanitizer fibers.
  absl::Status hold_threads(absl::FunctionRef<void()> owner);
  void run_epochs(Director& director);

  // Each comes after every turn so far.
  void command(Slot slot, LocalCommand command, When when = When::kNow);
  void fail(Slot slot, When when = When::kNow);
  // Takes now any of those turns that were left for the next epoch.
  void catch_up();
  // Calls `task` with the index of each worker. With `is_long`, the calls are made side by side on
  // the workers' threads.
  void for_each_worker(bool is_long, absl::FunctionRef<void(std::size_t)> task);
  // Ends the pause of every frozen node.
  void thaw();

  // Call last at a safepoint. Moves the clock on by a timeout, or with no timer set, as
  // wait_if_idle does with a jump.
  void skip_timeout();
  // Call last at a safepoint. When nothing could happen in the next epoch, sleeps towards the next
  // timer for up to 20 ms, or moves the clock there.
  void wait_if_idle(bool may_jump);
  // The same with a jump, which counts as time that has elapsed.
  void fast_forward_if_idle();

  // Forgets the events so far. The cluster must be quiescent.
  void restart_recording();
  [[nodiscard]] std::size_t recorded_events() const;
  // In order of time.
  [[nodiscard]] std::vector<Event> events() const;

  [[nodiscard]] EngineCounts counts() const;
  // Counted only with a period.
  [[nodiscard]] std::uint64_t messages_sent_by(Slot slot) const {
    return workers_[topology_.homes[slot]]->messages_sent_by(slot);
  }
  // No node is busy and no message is on its way.
  [[nodiscard]] bool is_quiescent() const;
  // One of the nodes that had a call or its response in flight when the safepoint began. Only a
  // protocol that wants previews has these.
  [[nodiscard]] std::optional<Slot> draw_caller(Random& random) const;
  // The share of all work so far that was done at safepoints, by one thread.
  [[nodiscard]] double serial_share() const;
  // Those on which some node has had a turn.
  [[nodiscard]] std::size_t threads_used() const;

  [[nodiscard]] CoreUse core_use() const;

  // No turn so far is later, and every turn from now on will be.
  [[nodiscard]] LamportTime latest_time() const;
  // The clock of the timers. It stands still at a safepoint, which so causes no timeout. Now and
  // then it is turned back so as not to overflow: keep no reading beyond the safepoint.
  [[nodiscard]] std::int64_t now_ns() const { return topology_.now_ns; }
  // The same clock, never turned back.
  [[nodiscard]] absl::Duration uptime() const { return rewound_ + absl::Nanoseconds(now_ns()); }
  // Real time inside run(), safepoints included.
  [[nodiscard]] std::int64_t wall_elapsed_ns() const;
  // On threads, the same and all that was fast-forwarded. In a seeded run, virtual time.
  [[nodiscard]] absl::Duration elapsed() const;
  // Whether that is anything but real time.
  [[nodiscard]] bool simulates_time() const;

 private:
  struct alignas(128) ThreadCounts {
    std::uint64_t inputs = 0;
    std::int64_t work_ns = 0;
  };

  bool at_safepoint(WorkerPool::EpochSchedule& next) override;
  void work(std::size_t thread) override;
  bool has_more_work(std::size_t thread) override;
  std::uint64_t run_on_thread(std::size_t thread);
  bool await_mail(std::size_t thread);
  std::uint64_t run_in_virtual_time();
  std::uint64_t run_pass_in_virtual_time(Worker& worker);
  void rewind_clock();

  void preview_responses();
  void count_serial_cpu();
  void give(Slot slot, const Input& input, When when);
  void raise_floor();
  void schedule(WorkerPool::EpochSchedule& next, std::int64_t began_ns);
  [[nodiscard]] bool has_work(const Worker& worker) const;
  [[nodiscard]] std::int64_t next_due_ns() const;

  Topology& topology_;
  // Without the times of a run() that has not yet returned.
  CoreUse core_use_;
  CriticalPath path_;
  ThreadAssignment assignment_;
  // By thread, and each thread's own.
  std::vector<ThreadCounts> thread_counts_;
  // Those that are some actor's home.
  std::vector<Worker*> homes_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Director* director_ = nullptr;
  bool is_at_safepoint_ = false;
  // Some turn has been left for the next epoch.
  bool is_behind_ = false;
  // Those that have yet to run before virtual time moves on.
  std::uint64_t inputs_left_in_instant_ = 0;
  absl::Duration rewound_;
  absl::Duration skipped_;
  absl::Duration fast_forwarded_;
  std::int64_t serial_ns_ = 0;
  std::int64_t run_began_ns_ = 0;
  std::int64_t process_cpu_at_run_ns_ = 0;
  // The clock of the thread that has the cluster to itself, when its time was last counted.
  std::int64_t serial_cpu_ns_ = 0;
};

}  // namespace chord
