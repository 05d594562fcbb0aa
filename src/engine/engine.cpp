#include "engine/engine.h"

#include <absl/cleanup/cleanup.h>

#include <algorithm>
#include <thread>

#include "engine/clock.h"
#include "engine/thread_pool.h"

namespace chord {

Engine::Engine(Topology& topology,
               absl::FunctionRef<std::unique_ptr<Worker>(std::size_t)> make_worker)
    : topology_(topology), cores_(static_cast<std::size_t>(available_cores())) {
  constexpr std::size_t kFewestFibersEach = 4;
  const std::size_t threads = topology.settings.threads;
  const std::size_t fibers_each = std::max(Fibers::kUsualCount / threads, kFewestFibersEach);
  topology.first_fiber = {0};
  for (std::size_t index = 0; index < threads; ++index) {
    workers_.push_back(make_worker(index));
    if (topology.actors_of(index) > 0) homes_.push_back(workers_.back().get());
    topology.first_fiber.push_back(topology.first_fiber.back() +
                                   std::min<std::size_t>(fibers_each, topology.actors_of(index)));
  }
}

absl::Status Engine::run(Director& director) {
  WorkerPool pool(workers_.size(), *this);
  topology_.pool = &pool;
  director_ = &director;
  run_began_ns_ = wall_ns();
  topology_.clock_offset_ns = topology_.now_ns - run_began_ns_;
  const absl::Cleanup end_run = [this] {
    elapsed_before_run_ns_ = wall_elapsed_ns();
    director_ = nullptr;
    topology_.epoch_is_over = true;
    topology_.pool = nullptr;
    topology_.fibers = nullptr;
  };
  // Joined before anything that they have read is written again.
  std::optional<Fibers> fibers;
  if (Fibers::are_wanted()) topology_.fibers = &fibers.emplace(topology_.first_fiber.back());
  if (!topology_.settings.is_seeded) return pool.run();
  for (WorkerPool::EpochSchedule next; at_safepoint(next);) {
    work(0);
    topology_.now_ns = workers_.front()->now_ns();
  }
  return absl::OkStatus();
}

bool Engine::at_safepoint(WorkerPool::EpochSchedule& next) {
  if (kHasFibers && topology_.fibers != nullptr) Fibers::follow_this_thread();
  const Unwatched engine(topology_.fibers);
  const std::int64_t began_ns = wall_ns();
  topology_.epoch_is_over.store(true, std::memory_order_relaxed);
  if (!topology_.settings.is_seeded) topology_.now_ns = began_ns + topology_.clock_offset_ns;
  callers_.clear();
  for (Worker* worker : homes_) worker->preview_responses(callers_);
  if (!director_->at_safepoint(topology_.plan)) return false;
  raise_floor();
  schedule(next);
  const std::int64_t ended_ns = wall_ns();
  topology_.clock_offset_ns = topology_.now_ns - ended_ns;
  serial_ns_ += ended_ns - began_ns;
  return true;
}

void Engine::schedule(WorkerPool::EpochSchedule& next) {
  ++topology_.epoch;
  topology_.ticks_each = (topology_.plan.tick_budget + homes_.size() - 1) / homes_.size();
  next.may_spin = topology_.may_spin = homes_.size() > 1 && homes_.size() <= cores_;
  next.workers.clear();
  for (std::size_t index = 0; index < workers_.size(); ++index) {
    if (topology_.actors_of(index) > 0 && has_work(*workers_[index])) next.workers.push_back(index);
  }
  topology_.epoch_is_over.store(false, std::memory_order_relaxed);
}

bool Engine::has_work(const Worker& worker) const {
  return worker.has_ticks_to_give() || worker.has_mail() ||
         worker.next_due_ns() <= topology_.now_ns;
}

void Engine::work(std::size_t worker) {
  if (kHasFibers && topology_.fibers != nullptr) Fibers::follow_this_thread();
  const Unwatched engine(topology_.fibers);
  const std::int64_t began_ns = wall_ns();
  Worker& own = *workers_[worker];
  if (own.begin_epoch()) director_->before_epoch(worker);
  own.run();
  if (topology_.epoch_is_over.load(std::memory_order_relaxed)) director_->after_epoch(worker);
  own.counts().work_ns += static_cast<std::uint64_t>(wall_ns() - began_ns);
}

bool Engine::has_more_work(std::size_t worker) {
  return !topology_.epoch_is_over.load(std::memory_order_relaxed) &&
         topology_.inboxes[worker].has_mail();
}

void Engine::command(Slot slot, LocalCommand command) {
  give(slot, {InputType::kCommand, command.kind, 0, command.value});
}

void Engine::fail(Slot slot) {
  workers_[topology_.homes[slot]]->thaw(slot);
  give(slot, {.type = InputType::kFail});
}

void Engine::give(Slot slot, const Input& input) {
  raise_floor();
  workers_[topology_.homes[slot]]->give(slot, input);
}

void Engine::thaw() {
  for (Worker* worker : homes_) worker->thaw(std::nullopt);
}

void Engine::raise_floor() {
  for (const Worker* worker : homes_)
    topology_.floor = std::max(topology_.floor, worker->latest_time());
}

void Engine::skip_timeout() {
  if (next_due_ns() == kNever) return;
  skipped_ns_ += topology_.settings.timeout_ns;
  topology_.now_ns += topology_.settings.timeout_ns;
}

void Engine::wait_if_idle(bool may_jump) {
  constexpr std::int64_t kMaxSleepNs = 20'000'000;
  constexpr std::int64_t kMaxTimerSlackNs = 2'000'000;
  if (std::ranges::any_of(homes_, [this](const Worker* worker) { return has_work(*worker); }))
    return;
  std::int64_t& now_ns = topology_.now_ns;
  const std::int64_t due_ns = next_due_ns();
  if (may_jump || topology_.settings.is_seeded) {
    now_ns = due_ns == kNever ? now_ns + kMaxSleepNs
                              : std::min(due_ns, std::max(topology_.plan.until_ns, now_ns));
    return;
  }
  // Timers that are close together share one wake-up.
  const std::int64_t slack_ns = std::min(topology_.settings.period_ns / 32, kMaxTimerSlackNs);
  const std::int64_t before_ns = wall_ns();
  std::this_thread::sleep_for(
      std::chrono::nanoseconds(std::clamp(due_ns - now_ns, slack_ns, kMaxSleepNs)));
  const std::int64_t slept_ns = wall_ns() - before_ns;
  serial_ns_ -= slept_ns;
  now_ns += slept_ns;
}

std::int64_t Engine::next_due_ns() const {
  std::int64_t due_ns = kNever;
  for (const Worker* worker : homes_) due_ns = std::min(due_ns, worker->next_due_ns());
  return due_ns;
}

bool Engine::is_quiescent() const {
  const auto has_mail = [](const Worker* worker) {
    return worker->has_mail() || worker->next_arrival_ns() != kNever;
  };
  return std::ranges::none_of(homes_, has_mail) && counts().busy_nodes == 0;
}

void Engine::restart_recording() {
  raise_floor();
  topology_.recording_base = topology_.floor;
  for (Worker* worker : homes_) worker->events().clear();
}

std::size_t Engine::recorded_events() const {
  std::size_t total = 0;
  for (Worker* worker : homes_) total += worker->events().size();
  return total;
}

std::vector<Event> Engine::events() const {
  std::vector<Event> events;
  events.reserve(recorded_events());
  for (Worker* worker : homes_) {
    const EventLog& log = worker->events();
    for (std::size_t i = 0; i < log.size(); ++i) events.push_back(log[i]);
  }
  std::ranges::sort(events, {},
                    [](const Event& event) { return std::uint64_t{event.at} << 32U | event.slot; });
  return events;
}

EngineCounts Engine::counts() const {
  EngineCounts total;
  for (const Worker* worker : homes_) total.add(worker->counts());
  return total;
}

double Engine::serial_share() const {
  const auto serial_ns = static_cast<double>(std::max<std::int64_t>(serial_ns_, 1));
  return serial_ns / (serial_ns + static_cast<double>(counts().work_ns));
}

std::int64_t Engine::wall_elapsed_ns() const {
  return elapsed_before_run_ns_ + (director_ != nullptr ? wall_ns() - run_began_ns_ : 0);
}

std::int64_t Engine::elapsed_ns() const {
  return topology_.settings.is_seeded ? topology_.now_ns - skipped_ns_ : wall_elapsed_ns();
}

}  // namespace chord
