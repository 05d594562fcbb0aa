#include "runtime/runtime.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "runtime/clock.h"
#include "runtime/thread_pool.h"

namespace chord {
namespace {

// A small ring's epochs last microseconds, less than it takes to wake a thread. So its tickets go
// to only as many threads as can really run at once, and the threads take turns.
std::size_t sweeping_threads(std::size_t threads, std::size_t cores, Slot slots) {
  return slots >= Sweep::kBlockSlots ? threads : std::min(threads, std::max<std::size_t>(cores, 2));
}

}  // namespace

Runtime::Runtime(const RuntimeSettings& settings, const Directory& directory,
                 std::span<const Member> members)
    : table_(settings, directory, members),
      cores_(static_cast<std::size_t>(available_cores())),
      sweep_(directory.size(), sweeping_threads(settings.threads, cores_, directory.size())),
      assignments_(settings.threads),
      thread_ran_step_(settings.threads) {
  for (std::size_t lane = 0; lane < settings.threads; ++lane) {
    lanes_.push_back(std::make_unique<Lane>(table_, sweep_, lane));
  }
  for (const Member& member : members) {
    const Slot slot = directory.find(member.id);
    Courier& courier = home_of(slot).courier();
    if (settings.period_ns == 0) {
      table_.wants_tick[slot].store(true, std::memory_order_relaxed);
    } else {
      courier.timers.add(courier.random.below(settings.period_ns),
                         courier.signal(slot, Signal::kTick, 1));
    }
  }
}

absl::Status Runtime::run(Director& director) {
  director_ = &director;
  run_began_ns_ = wall_ns();
  clock_offset_ns_ = now_ns_ - run_began_ns_;
  absl::Status status;
  if (table_.settings.is_seeded()) {
    run_seeded();
  } else {
    status = Crew(lanes_.size(), *this).run();
  }
  elapsed_before_run_ns_ = wall_elapsed_ns();
  director_ = nullptr;
  return status;
}

void Runtime::run_seeded() {
  std::optional<Fibers> fibers;
  table_.fibers = kHasFibers ? &fibers.emplace(table_.directory.size()) : nullptr;
  for (Muster next; pause(next);) run_lane(0, 0);
  table_.fibers = nullptr;
}

std::int64_t Runtime::elapsed_ns() const {
  return table_.settings.is_seeded() ? now_ns_ - skipped_ns_ : wall_elapsed_ns();
}

std::int64_t Runtime::wall_elapsed_ns() const {
  return elapsed_before_run_ns_ + (director_ != nullptr ? wall_ns() - run_began_ns_ : 0);
}

bool Runtime::pause(Muster& next) {
  const std::int64_t began_ns = wall_ns();
  set_clock(table_.settings.is_seeded() ? lanes_[0]->courier().now_ns
                                        : wall_ns() + clock_offset_ns_);
  foresee_steps();
  raise_floor();
  level_pools();
  const std::uint64_t activations_before = counts_[Count::kActivations];
  recount();
  last_epoch_was_empty_ = counts_[Count::kActivations] == activations_before;
  if (!director_->on_pause(table_.plan)) return false;
  raise_floor();
  clock_offset_ns_ = now_ns_ - wall_ns();
  muster(next);
  serial_ns_ += wall_ns() - began_ns;
  return true;
}

void Runtime::set_clock(std::int64_t now_ns) {
  now_ns_ = now_ns;
  for (const auto& lane : lanes_) lane->courier().now_ns = now_ns;
}

void Runtime::run_lane(std::size_t lane, std::size_t thread) {
  const std::int64_t began_ns = wall_ns();
  director_->before_epoch(lane);
  Counts& counts = lanes_[lane]->courier().counts;
  const std::uint64_t steps_before = counts[Count::kSteps];
  lanes_[lane]->run_epoch(assignments_[lane]);
  director_->after_epoch(lane);
  counts[Count::kLaneNs] += static_cast<std::uint64_t>(wall_ns() - began_ns);
  if (thread_ran_step_[thread] == 0 && counts[Count::kSteps] != steps_before) {
    thread_ran_step_[thread] = 1;
  }
}

void Runtime::foresee_steps() {
  mid_step_.clear();
  for (const auto& lane : lanes_) {
    lane->courier().visit_in_flight([&](const Envelope& envelope) {
      lane->shell().foresee(envelope);
      if (envelope.is(Kind::kReply)) mid_step_.push_back(envelope.to);
      if (envelope.is(Kind::kQuery) || envelope.is(Kind::kPending))
        mid_step_.push_back(envelope.from);
    });
  }
}

void Runtime::raise_floor() {
  for (const auto& lane : lanes_)
    table_.floor = std::max(table_.floor, lane->shell().journal().latest_moment);
}

// Mail can flow one way between two workers for a whole run, and the sender must not keep
// allocating while the receiver hoards.
void Runtime::level_pools() {
  const auto by_spare = [](const auto& a, const auto& b) {
    return a->courier().pool.spare() < b->courier().pool.spare();
  };
  const auto [poorest, richest] = std::minmax_element(lanes_.begin(), lanes_.end(), by_spare);
  (*richest)->courier().pool.share_with((*poorest)->courier().pool);
}

void Runtime::recount() {
  counts_ = {};
  for (const auto& lane : lanes_) counts_ += lane->courier().counts;
}

void Runtime::muster(Muster& next) {
  // Now and then every thread must run its own lane, however slow it is to wake.
  constexpr std::uint64_t kEpochsPerRollCall = 64;
  constexpr std::uint64_t kFirstRollCalls = 8;
  const EpochPlan& plan = table_.plan;
  const bool roll_call = epochs_ < kFirstRollCalls || epochs_ % kEpochsPerRollCall == 0;
  const std::size_t first = sweep_.ranges() < lanes_.size() ? epochs_ / kEpochsPerRollCall : 0;
  ++epochs_;
  const bool scattered = plan.order == SweepOrder::kScattered;
  const std::size_t sweepers = scattered && roll_call ? lanes_.size() : sweep_.ranges();
  sweep_.grant(scattered ? 0 : plan.tickets);
  next.lanes.clear();
  next.threads.clear();
  next.own_lanes_only = roll_call;
  next.brisk = sweepers <= cores_ && plan.tickets > 0 && !last_epoch_was_empty_;
  for (std::size_t i = 0; i < lanes_.size(); ++i) {
    const std::size_t lane = (first + i) % lanes_.size();
    const Courier& courier = lanes_[lane]->courier();
    const bool sweeps = plan.tickets > 0 && i < sweepers;
    const bool has_work = sweeps || courier.has_mail() || courier.next_due_ns() <= now_ns_;
    if (!has_work && i > 0) continue;
    assignments_[lane] = {.range = sweeps ? std::optional(i % sweep_.ranges()) : std::nullopt,
                          .tickets = (plan.tickets + sweepers - 1) / sweepers,
                          .helps_others = !roll_call,
                          .clock_offset_ns = clock_offset_ns_};
    next.lanes.push_back(lane);
    if (roll_call || (has_work && i < sweepers)) next.threads.push_back(lane);
  }
}

void Runtime::end_founding() {
  if (!table_.founding || std::exchange(table_.founding_is_over, true)) return;
  for (Slot slot = 0; slot < table_.directory.size(); ++slot) {
    const Founding::Part& part = table_.founding->parts[slot];
    if (part.requested && !part.admitted) start_join(slot);
  }
}

void Runtime::thaw(std::optional<Slot> only) {
  std::vector<std::int64_t>& until_ns = table_.frozen_until_ns;
  if (table_.settings.faults.pause.chance == 0 || (only && until_ns[*only] <= now_ns_)) return;
  const auto is_thawed = [&](const Envelope& mail) {
    return mail.to == only.value_or(mail.to) && until_ns[mail.to] > now_ns_;
  };
  for (const auto& lane : lanes_) lane->courier().in_transit.hasten(now_ns_, is_thawed);
  if (only) {
    until_ns[*only] = 0;
  } else {
    std::ranges::fill(until_ns, 0);
  }
}

void Runtime::fail(Slot slot) {
  thaw(slot);
  raise_floor();
  home_of(slot).shell().fail(slot);
}

void Runtime::start_join(Slot slot) { home_of(slot).shell().start_join(slot); }

void Runtime::start_lookup(Slot origin, Id key) {
  Courier& courier = home_of(origin).courier();
  courier.post(courier.signal(origin, Signal::kStartLookup, key));
}

std::vector<LookupResult> Runtime::take_lookup_results() {
  std::vector<LookupResult> results;
  for (const auto& lane : lanes_) {
    std::vector<LookupResult>& own = lane->shell().lookups().key_results();
    results.insert(results.end(), own.begin(), own.end());
    own.clear();
  }
  return results;
}

void Runtime::skip_timeout() {
  if (next_due_ns() == kNever) return;
  skipped_ns_ += table_.settings.timeout_ns;
  set_clock(now_ns_ + table_.settings.timeout_ns);
}

void Runtime::wait_if_idle(const EpochPlan& next, bool may_jump) {
  constexpr std::int64_t kMaxSleepNs = 20'000'000;
  constexpr std::int64_t kMaxTimerSlackNs = 2'000'000;
  if (!next.draining) {
    for (const auto& lane : lanes_) lane->courier().timers.take_over(lane->courier().parked_ticks);
  }
  if (!is_idle(next)) return;
  const std::int64_t due_ns = next_due_ns();
  if (may_jump || table_.settings.is_seeded()) {
    return set_clock(due_ns == kNever ? now_ns_ + kMaxSleepNs
                                      : std::min(due_ns, std::max(next.until_ns, now_ns_)));
  }
  // Timers that are close together share one wake-up.
  const std::int64_t slack_ns = std::min(table_.settings.period_ns / 32, kMaxTimerSlackNs);
  const std::int64_t before_ns = wall_ns();
  std::this_thread::sleep_for(
      std::chrono::nanoseconds(std::clamp(due_ns - now_ns_, slack_ns, kMaxSleepNs)));
  const std::int64_t slept_ns = wall_ns() - before_ns;
  serial_ns_ -= slept_ns;
  set_clock(now_ns_ + slept_ns);
}

bool Runtime::is_quiescent() const {
  const auto has_delayed_mail = [](const auto& lane) {
    return lane->courier().in_transit.next_due_ns() != kNever;
  };
  return counts_[Count::kOpenWork] == 0 && !has_mail() &&
         std::ranges::none_of(lanes_, has_delayed_mail);
}

bool Runtime::has_mail() const {
  return std::ranges::any_of(lanes_, [](const auto& lane) { return lane->courier().has_mail(); });
}

bool Runtime::is_idle(const EpochPlan& next) const {
  const auto is_raised = [](const auto& flag) { return flag.load(std::memory_order_relaxed); };
  if (has_mail() || next_due_ns() <= now_ns_) return false;
  return next.tickets == 0 ||
         (last_epoch_was_empty_ && std::ranges::none_of(table_.wants_tick, is_raised));
}

void Runtime::restart_recording() {
  raise_floor();
  table_.recording_base = table_.floor;
  for (const auto& lane : lanes_) lane->shell().journal().events.clear();
}

std::size_t Runtime::recorded_events() const {
  std::size_t total = 0;
  for (const auto& lane : lanes_) total += lane->shell().journal().events.size();
  return total;
}

std::vector<Event> Runtime::events() const {
  std::vector<Event> events;
  events.reserve(recorded_events());
  for (const auto& lane : lanes_) {
    const EventLog& log = lane->shell().journal().events;
    for (std::size_t i = 0; i < log.size(); ++i) events.push_back(log[i]);
  }
  std::ranges::sort(events, {},
                    [](const Event& event) { return std::uint64_t{event.at} << 32U | event.slot; });
  return events;
}

std::int64_t Runtime::next_due_ns() const {
  std::int64_t due_ns = kNever;
  for (const auto& lane : lanes_) due_ns = std::min(due_ns, lane->courier().next_due_ns());
  return due_ns;
}

std::vector<StepLogs*> Runtime::logs() {
  std::vector<StepLogs*> logs;
  logs.reserve(lanes_.size());
  for (const auto& lane : lanes_) logs.push_back(&lane->shell().journal().steps);
  return logs;
}

double Runtime::serial_share() const {
  const auto serial_ns = static_cast<double>(std::max<std::int64_t>(serial_ns_, 1));
  return serial_ns / (serial_ns + static_cast<double>(counts_[Count::kLaneNs]));
}

std::size_t Runtime::threads_used() const {
  return static_cast<std::size_t>(std::count(thread_ran_step_.begin(), thread_ran_step_.end(), 1));
}

Lane& Runtime::home_of(Slot slot) {
  return *lanes_[slot * lanes_.size() / table_.directory.size()];
}

}  // namespace chord
