#include "engine/worker.h"

#include <algorithm>
#include <cmath>
#include <thread>

#include "engine/clock.h"

namespace chord {

Worker::Worker(Topology& topology, std::size_t index)
    : topology_(topology),
      index_(static_cast<std::uint8_t>(index)),
      first_position_(topology.first_position[index]),
      addresses_(topology.directory.ids().data()),
      homes_(topology.homes.data()),
      positions_(topology.positions.data()),
      has_period_(topology.settings.period_ns != 0),
      times_out_by_clock_(topology.settings.times_out_by_clock),
      random_(topology.settings.seed, index + 1),
      events_(topology.settings.records),
      ticks_(topology.actors_of(index), topology.workers == 1 && !topology.settings.is_seeded),
      sent_by_actor_(has_period_ ? topology.actors_of(index) : 0),
      frozen_until_ns_(topology.settings.faults.pause_chance > 0 ? topology.actors_of(index) : 0) {}

bool Worker::begin_epoch() {
  // Ends the epoch even if messages breed faster than the window lets ticks be given.
  constexpr std::uint64_t kMostInputsPerTick = 64;
  if (std::exchange(epoch_, topology_.epoch) == topology_.epoch) return false;
  plan_ = topology_.plan;
  plan_.most_calls /= static_cast<std::int64_t>(topology_.workers);
  thread_ = topology_.thread_of[index_];
  recording_base_ = topology_.recording_base;
  queues_by_kind_ = plan_.is_in_order() && plan_.straggle_chance == 0 && !has_period_ &&
                    !topology_.settings.faults.any && !topology_.settings.is_seeded;
  now_ns_ = topology_.now_ns;
  ticks_left_ = topology_.ticks_each;
  inputs_left_ = plan_.linger + ticks_left_ * kMostInputsPerTick;
  open_calls_ = 0;
  catch_up();
  floor_ = topology_.floor;
  release_stragglers();
  if (!plan_.draining) {
    // Given all at once, they would have each node wait for the next, right round the ring.
    const std::int64_t period_ns = topology_.settings.period_ns;
    for (const Signal& tick : std::exchange(held_ticks_, {}))
      period_ns == 0 ? enqueue(tick) : set_timer(tick, random_.below(period_ns));
  }
  if (!topology_.spares_the_living) {
    for (const Signal& timer : std::exchange(held_keep_alive_timers_, {})) enqueue(timer);
  }
  return true;
}

void Worker::catch_up() {
  for (const Given& each : given_) {
    floor_ = each.floor;
    obey(each.signal);
  }
  given_.clear();
}

void Worker::enter_safepoint() {
  floor_ = topology_.floor;
  recording_base_ = topology_.recording_base;
  queues_by_kind_ = false;
  now_ns_ = topology_.now_ns;
  // Whatever is sent now is due in the very next epoch.
  plan_.straggle_chance = 0;
}

std::uint64_t Worker::run_pass() {
  const bool had_ticks_left = ticks_left_ > 0;
  const std::uint64_t inputs = plan_.is_in_order() ? run_in_order() : run_picked();
  inputs_left_ -= std::min(inputs, inputs_left_);
  if (had_ticks_left && ticks_left_ == 0) inputs_left_ = plan_.linger;
  if (inputs_left_ == 0) topology_.epoch_is_over.store(true, std::memory_order_relaxed);
  return inputs;
}

void Worker::set_clock(std::int64_t now_ns) {
  now_ns_ = now_ns;
  if (next_arrival_ns() <= now_ns_) release_arrivals();
  while (timers_.next_due_ns() <= now_ns_) enqueue(timers_.take_next());
}

std::int64_t Worker::next_due_ns() const {
  return std::min(timers_.next_due_ns(), next_arrival_ns());
}

bool Worker::has_signals_to_give() const {
  const EpochPlan& plan = topology_.plan;
  return !given_.empty() || (plan.tick_budget > 0 && !ticks_.empty()) ||
         (!plan.draining && !held_ticks_.empty()) ||
         (!topology_.spares_the_living && !held_keep_alive_timers_.empty());
}

// Within a quarter of the period either way, so that nodes do not fall into step.
void Worker::request_next_period(Slot slot, ActorState& actor) {
  const std::int64_t period_ns = topology_.settings.period_ns;
  request_tick_in(slot, actor, period_ns * 3 / 4 + random_.below(period_ns / 2 + 1));
}

void Worker::request_tick_in(Slot slot, ActorState& actor, std::int64_t delay_ns) {
  if (actor.has_tick_coming) return;
  actor.has_tick_coming = true;
  set_timer({slot, {.type = InputType::kTick, .value = actor.incarnation}}, delay_ns);
}

void Worker::set_timer(const Signal& signal, std::int64_t delay_ns) {
  if (delay_ns <= 0) return enqueue(signal);
  timers_.add(now_ns_ + delay_ns, signal);
}

void Worker::time_call(Slot caller, const CallTimers::Call& call) {
  if (call_timers_.add(caller, call))
    set_timer({caller, {.type = InputType::kDeadline}}, call.deadline_ns - now_ns_);
}

// The answer is on its way. Where that takes a billion timeouts, they must not all be waited out.
void Worker::restart_timeout(Slot caller, CallId call) {
  const EngineSettings& settings = topology_.settings;
  if (CallTimers::Call* timed = call_timers_.find(caller, call))
    timed->deadline_ns =
        now_ns_ + std::max(settings.timeout_ns, settings.faults.slowest_link_ns() / 4);
}

void Worker::maybe_freeze(Slot slot) {
  const NetworkFaults& faults = topology_.settings.faults;
  if (!topology_.is_disturbed || !random_.chance(faults.pause_chance)) return;
  frozen_until_ns_[own_index(slot)] = now_ns_ + faults.pause_ns;
  ++counts_.pauses;
}

void Worker::thaw(std::optional<Slot> only) {
  now_ns_ = topology_.now_ns;
  if (frozen_until_ns_.empty() || (only && !is_frozen(*only))) return;
  hasten_mail([&](Slot slot) {
    return slot == only.value_or(slot) && topology_.homes[slot] == index_ && is_frozen(slot);
  });
  if (only) {
    frozen_until_ns_[own_index(*only)] = 0;
  } else {
    std::ranges::fill(frozen_until_ns_, 0);
  }
}

void Worker::rewind(std::int64_t by_ns) {
  rewound_ns_ += static_cast<std::uint64_t>(by_ns);
  timers_.rewind(by_ns);
  call_timers_.rewind(by_ns);
  rewind_mail(by_ns);
  for (std::int64_t& until_ns : frozen_until_ns_) until_ns = rewound(until_ns, by_ns);
}

// On a busy machine a yield gives away a whole time slice, so yields get an eighth of the time.
void Worker::maybe_yield() {
  if (!random_.chance(plan_.yield_chance)) return;
  const std::int64_t before_ns = wall_ns();
  if (before_ns < next_yield_ns_) return;
  std::this_thread::yield();
  ++counts_.yields;
  const auto workers = static_cast<std::int64_t>(topology_.workers);
  next_yield_ns_ = before_ns + (wall_ns() - before_ns) * 8 * workers;
}

std::int64_t Worker::draw_delay_ns(Slot from, Slot to) {
  const NetworkFaults& faults = topology_.settings.faults;
  const std::int64_t fixed_ns = faults.latency != nullptr ? faults.latency->between(from, to) : 0;
  if (faults.delay_ns == 0) return fixed_ns;
  return fixed_ns + static_cast<std::int64_t>(-std::log(1 - random_.unit()) *
                                              static_cast<double>(faults.delay_ns));
}

Slot Worker::draw_contact() {
  const std::vector<std::uint8_t>& is_up = topology_.is_up;
  const auto start = is_up.begin() + random_.below(topology_.directory.size());
  auto contact = std::find(start, is_up.end(), 1);
  if (contact == is_up.end()) contact = std::find(is_up.begin(), start, 1);
  return static_cast<Slot>(contact - is_up.begin());
}

}  // namespace chord
