#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "runtime/actor_table.h"
#include "runtime/counts.h"
#include "runtime/crew.h"
#include "runtime/lane.h"

namespace chord {

// Decides what happens at each pause.
class Director {
 public:
  // Runs alone, with the mailboxes full and every step so far in the logs. Returns false to stop.
  virtual bool on_pause(EpochPlan& next) = 0;
  // These run on a worker around its part of an epoch; calls for different lanes overlap.
  virtual void before_epoch(std::size_t lane) = 0;
  virtual void after_epoch(std::size_t lane) = 0;

 protected:
  ~Director() = default;
};

// A cluster of actors that runs in epochs. Its other methods are for the Director during a pause,
// or for the owner while run() is not running.
class Runtime final : private Crew::Job {
 public:
  // `members` is sorted by identifier.
  Runtime(const RuntimeSettings& settings, const Directory& directory,
          std::span<const Member> members);

  // May be called again after the Director has stopped it.
  absl::Status run(Director& director);

  // The failure is logged after every step so far, and before those that it causes.
  void fail(Slot slot);
  // The node keeps trying until it has joined or failed.
  void start_join(Slot slot);

  void maintain_fingers(bool maintained) { table_.maintains_fingers = maintained; }
  // Turns loss, pauses and failing links on or off. Returns how it was.
  bool disturb(bool on) { return std::exchange(table_.disturbed, on); }
  void spare_the_living(bool on) { table_.spares_the_living = on; }
  Links& links() { return table_.links; }
  [[nodiscard]] const std::optional<Founding>& founding() const { return table_.founding; }
  // From now on a joiner need not ask the founder, which may fail.
  void end_founding();
  // Ends the pause of every frozen node, or of one.
  void thaw(std::optional<Slot> only = std::nullopt);
  // Abandons any lookup that the node is running.
  void start_lookup(Slot origin, Id key);
  std::vector<LookupResult> take_lookup_results();
  void set_member(Slot slot, bool member) { table_.was_member[slot] = member ? 1 : 0; }
  // Count::kRoundFinishers rises by one when a member has run all its operations after this.
  void open_round() { ++table_.round; }

  // Moves the clock on by a timeout, if any timer is set.
  void skip_timeout();
  // Call last at a pause. When nothing could happen in the next epoch, sleeps towards the next
  // timer for up to 20 ms, or moves the clock there.
  void wait_if_idle(const EpochPlan& next, bool may_jump);

  // Forgets the events so far. The cluster must be quiescent.
  void restart_recording();
  [[nodiscard]] std::size_t recorded_events() const;
  // In order of time.
  [[nodiscard]] std::vector<Event> events() const;

  [[nodiscard]] bool is_member(Slot slot) const { return table_.was_member[slot] != 0; }
  [[nodiscard]] const Actor& actor(Slot slot) const { return table_.actors[slot]; }
  [[nodiscard]] std::vector<StepLogs*> logs();
  // As of the start of the pause.
  [[nodiscard]] const Counts& counts() const { return counts_; }
  // No operation is open and no message is on its way.
  [[nodiscard]] bool is_quiescent() const;
  // Some of the nodes that have a query or its answer in flight.
  [[nodiscard]] const std::vector<Slot>& mid_step() const { return mid_step_; }
  [[nodiscard]] std::size_t threads() const { return lanes_.size(); }
  [[nodiscard]] std::size_t threads_used() const;
  // The share of all work so far that was done in pauses, by one thread.
  [[nodiscard]] double serial_share() const;
  // The clock of the timers. It stands still during a pause.
  [[nodiscard]] std::int64_t now_ns() const { return now_ns_; }
  // Real time inside run(), pauses included.
  [[nodiscard]] std::int64_t wall_elapsed_ns() const;
  // The same on threads, and virtual time on a seeded scheduler.
  [[nodiscard]] std::int64_t elapsed_ns() const;
  // Brings counts() up to date with what the Director has done in this pause.
  void recount();

 private:
  bool pause(Muster& next) override;
  void run_lane(std::size_t lane, std::size_t thread) override;

  void run_seeded();
  [[nodiscard]] bool has_mail() const;
  void set_clock(std::int64_t now_ns);
  [[nodiscard]] bool is_idle(const EpochPlan& next) const;
  void foresee_steps();
  void raise_floor();
  void level_pools();
  void muster(Muster& next);
  [[nodiscard]] std::int64_t next_due_ns() const;
  Lane& home_of(Slot slot);

  ActorTable table_;
  std::size_t cores_;
  Sweep sweep_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  std::vector<Assignment> assignments_;
  // Each thread writes its own.
  std::vector<std::uint8_t> thread_ran_step_;
  std::vector<Slot> mid_step_;
  Director* director_ = nullptr;
  Counts counts_;
  std::uint64_t epochs_ = 0;
  bool last_epoch_was_empty_ = false;
  std::int64_t now_ns_ = 0;
  std::int64_t skipped_ns_ = 0;
  std::int64_t serial_ns_ = 0;
  std::int64_t clock_offset_ns_ = 0;
  std::int64_t elapsed_before_run_ns_ = 0;
  std::int64_t run_began_ns_ = 0;
};

}  // namespace chord
