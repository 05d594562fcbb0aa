#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "common/random.h"
#include "engine/call_timers.h"
#include "engine/counts.h"
#include "engine/event_log.h"
#include "engine/tick_scheduler.h"
#include "engine/timer_queue.h"
#include "engine/topology.h"

namespace chord {

// What the engine keeps for a node.
struct ActorState {
  LamportTime clock = 0;
  // Where the first call of its last tick went. Nearly every call goes there again.
  Slot usual_peer = 0;
  // Counts failures, to tell the ticks and timers of this incarnation from those of an earlier one.
  std::uint16_t incarnation = 0;
  bool has_tick_coming = false;
  bool is_busy = false;
};

// The home of some actors: their ticks and timers, their recording, and the loop that runs them.
// Only the thread that has it for the epoch touches it, except at a safepoint. This half does not
// depend on the protocol; MessageWorker and ActorWorker are the half that does.
class alignas(128) Worker {
 public:
  Worker(Topology& topology, std::size_t index);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  virtual ~Worker() = default;

  // Returns false if it has begun this epoch already.
  bool begin_epoch();
  // Makes the timers fire that are due by then.
  void set_clock(std::int64_t now_ns);
  // Does a little work, and returns how many inputs that took.
  std::uint64_t run_pass();

  // The rest are for a safepoint.
  // A command or a failure. Calls that the node then ignores are previewed at once.
  virtual void give(Slot slot, const Input& input) = 0;
  // The same, but it is given only when the worker next runs, as if the floor were still this one.
  void give_later(Slot slot, const Input& input, LamportTime floor) {
    given_.push_back({{slot, input}, floor});
  }
  // Gives those now, with no previews.
  virtual void give_now() = 0;
  // These preview every response that is on its way. The first is for those that have come to this
  // worker, and calls for different workers may overlap. The second, for those that it keeps back
  // or delays, follows them all.
  virtual void preview_arrived_responses() = 0;
  virtual void preview_held_responses() = 0;
  // Some nodes that had a call or its response in flight then.
  [[nodiscard]] const std::vector<Slot>& callers() const { return callers_; }
  [[nodiscard]] std::int64_t calls_in_flight() const { return calls_in_flight_; }
  // Ends the pause of every frozen node, or of one.
  void thaw(std::optional<Slot> only);
  // Follows the clock back, so that everything stays as far off as it was.
  void rewind(std::int64_t by_ns);

  // In its own queue, which under a seeded scheduler is all that is ready.
  [[nodiscard]] virtual std::uint64_t inputs_waiting() const = 0;
  [[nodiscard]] virtual bool has_mail() const = 0;
  [[nodiscard]] virtual std::int64_t next_arrival_ns() const = 0;
  [[nodiscard]] std::int64_t next_due_ns() const;
  [[nodiscard]] bool has_signals_to_give() const;
  [[nodiscard]] const EngineCounts& counts() const { return counts_; }
  EngineCounts& counts() { return counts_; }
  EventLog& events() { return events_; }
  [[nodiscard]] LamportTime latest_time() const { return latest_time_; }
  // Counted only with a period.
  [[nodiscard]] std::uint64_t messages_sent_by(Slot slot) const {
    return sent_by_actor_[own_index(slot)];
  }
  // The timers' clock, never turned back. It wraps instead, so use only differences.
  [[nodiscard]] std::uint64_t uptime_ns() const {
    return rewound_ns_ + static_cast<std::uint64_t>(now_ns_);
  }

 protected:
  // An input from the worker to one of its own actors.
  struct Signal {
    Slot slot;
    Input input;
  };

  // Each does a little work, sends what it made, and returns how many inputs that took.
  virtual std::uint64_t run_in_order() = 0;
  virtual std::uint64_t run_picked() = 0;
  virtual void enqueue(const Signal& signal) = 0;
  // A turn for a command or a failure.
  virtual void obey(const Signal& signal) = 0;
  // Lets go of what was kept back in the last epoch, or of what the network has delayed until now.
  virtual void release_stragglers() = 0;
  virtual void release_arrivals() = 0;
  // Makes the mail that waits for these nodes arrive now.
  virtual void hasten_mail(absl::FunctionRef<bool(Slot)> is_thawed) = 0;
  virtual void rewind_mail(std::int64_t by_ns) = 0;

  [[nodiscard]] std::uint32_t own_index(Slot slot) const {
    return positions_[slot] - first_position_;
  }
  [[nodiscard]] bool may_tick(std::size_t inputs_waiting) const {
    return ticks_left_ > 0 && !ticks_.empty() && inputs_waiting + open_calls_ < plan_.window;
  }
  [[nodiscard]] Input next_tick() const {
    const TickFlags load = calls_in_flight_ > plan_.most_calls ? kOverloaded : 0;
    return {InputType::kTick, static_cast<TickFlags>(plan_.tick_flags | load)};
  }
  [[nodiscard]] bool is_frozen(Slot slot) const { return frozen_until_ns(slot) > now_ns_; }
  [[nodiscard]] std::int64_t frozen_until_ns(Slot slot) const {
    return frozen_until_ns_.empty() ? 0 : frozen_until_ns_[own_index(slot)];
  }

  void request_tick(Slot slot, ActorState& actor) {
    if (actor.has_tick_coming) return;
    if (has_period_) return request_next_period(slot, actor);
    actor.has_tick_coming = true;
    ticks_.add(own_index(slot));
  }
  void request_tick_in(Slot slot, ActorState& actor, std::int64_t delay_ns);
  // Takes over the time of the safepoint, for turns that are given there.
  void enter_safepoint();
  void catch_up();
  void set_timer(const Signal& signal, std::int64_t delay_ns);
  void time_call(Slot caller, const CallTimers::Call& call);
  void restart_timeout(Slot caller, CallId call);
  void maybe_freeze(Slot slot);
  void maybe_yield();
  Slot draw_contact();
  std::int64_t draw_delay_ns(Slot from, Slot to);

  Topology& topology_;
  const std::uint8_t index_;
  const std::uint32_t first_position_;
  // Copies of the topology's, which save each turn a chain of loads.
  const Address* const addresses_;
  const std::uint8_t* const homes_;
  const std::uint32_t* const positions_;
  const bool has_period_;
  const bool times_out_by_clock_;
  // Copies of the topology's, which other cores write.
  EpochPlan plan_;
  std::uint8_t thread_ = 0;
  LamportTime floor_ = 0;
  LamportTime recording_base_ = 0;
  // Whether routine messages go in queues of their own. Only flat out, and not where their order
  // is to be shaken.
  bool queues_by_kind_ = false;
  // The timers' clock as last read, which is at most some microseconds ago.
  std::int64_t now_ns_ = 0;

  LamportTime latest_time_ = 0;
  std::uint64_t ticks_left_ = 0;
  // Those made in this epoch, less the answers since. It only paces the ticks.
  std::size_t open_calls_ = 0;
  // All that have been neither answered nor lost.
  std::int64_t calls_in_flight_ = 0;
  Random random_;
  EngineCounts counts_;
  EventLog events_;
  TickScheduler ticks_;
  CallTimers call_timers_;
  // Ticks that wait for the end of a drain.
  std::vector<Signal> held_ticks_;
  std::vector<Signal> held_keep_alive_timers_;
  // By own index.
  std::vector<std::uint64_t> sent_by_actor_;
  std::vector<Slot> callers_;

 private:
  struct Given {
    Signal signal;
    LamportTime floor;
  };

  void request_next_period(Slot slot, ActorState& actor);

  TimerQueue<Signal> timers_;
  std::vector<Given> given_;
  // By own index. Empty in a run without pauses.
  std::vector<std::int64_t> frozen_until_ns_;
  std::uint64_t epoch_ = 0;
  std::uint64_t inputs_left_ = 0;
  std::int64_t next_yield_ns_ = 0;
  std::uint64_t rewound_ns_ = 0;
};

}  // namespace chord
