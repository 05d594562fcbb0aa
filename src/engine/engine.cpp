#include "engine/engine.h"

#include <absl/cleanup/cleanup.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "engine/clock.h"
#include "engine/thread_pool.h"

namespace chord {
namespace {

// Nanoseconds overflow after 292 years, which a clock that jumps by hours soon reaches. Any time
// far below that would do, and a year is short enough for tests to pass it often.
constexpr std::int64_t kRewindAfterNs = std::chrono::nanoseconds(std::chrono::years(1)).count();

// Timers that are close together share one wake-up.
std::int64_t timer_slack_ns(const EngineSettings& settings) {
  constexpr std::int64_t kMostNs = 2'000'000;
  return std::min(settings.period_ns / 32, kMostNs);
}

// Waking the threads for one input at a time would be most of the work. So a jump also passes the
// envelopes and timers that follow closely, but not so far as to make a call time out.
std::int64_t overshoot_ns(const EngineSettings& settings) {
  if (settings.is_seeded) return 0;
  return std::min(std::max(settings.faults.slowest_link_ns() / 32, timer_slack_ns(settings)),
                  settings.times_out_by_clock ? settings.timeout_ns / 32 : kNever);
}

}  // namespace

Engine::Engine(Topology& topology,
               absl::FunctionRef<std::unique_ptr<Worker>(std::size_t)> make_worker)
    : topology_(topology),
      core_use_{.available = static_cast<std::size_t>(available_cores())},
      path_(topology.workers, topology.settings.threads),
      assignment_(topology, core_use_.available),
      thread_counts_(topology.settings.threads) {
  constexpr std::size_t kFewestFibersEach = 4;
  const std::size_t fibers_each =
      std::max(Fibers::kUsualCount / topology.workers, kFewestFibersEach);
  topology.first_fiber = {0};
  for (std::size_t index = 0; index < topology.workers; ++index) {
    workers_.push_back(make_worker(index));
    topology.all_workers.push_back(workers_.back().get());
    if (topology.actors_of(index) > 0) homes_.push_back(workers_.back().get());
    topology.first_fiber.push_back(topology.first_fiber.back() +
                                   std::min<std::size_t>(fibers_each, topology.actors_of(index)));
  }
}

absl::Status Engine::run(Director& director) {
  return hold_threads([&] { run_epochs(director); });
}

absl::Status Engine::hold_threads(absl::FunctionRef<void()> owner) {
  WorkerPool pool(topology_.settings.threads, *this);
  topology_.pool = &pool;
  run_began_ns_ = wall_ns();
  process_cpu_at_run_ns_ = cpu_ns(CLOCK_PROCESS_CPUTIME_ID);
  const absl::Cleanup end_run = [this] {
    core_use_ = core_use();
    topology_.epoch_is_over = true;
    topology_.pool = nullptr;
    topology_.fibers = nullptr;
  };
  // Joined before anything that they have read is written again.
  std::optional<Fibers> fibers;
  if (Fibers::are_wanted()) topology_.fibers = &fibers.emplace(topology_.first_fiber.back());
  const auto unwatched_owner = [&] {
    if (fibers) Fibers::follow_this_thread();
    const Unwatched engine(topology_.fibers);
    serial_cpu_ns_ = path_.thread_cpu_ns();
    owner();
  };
  if (!topology_.settings.is_seeded) return pool.hold(unwatched_owner, topology_.fibers);
  unwatched_owner();
  return absl::OkStatus();
}

void Engine::run_epochs(Director& director) {
  director_ = &director;
  topology_.clock_offset_ns = topology_.now_ns - wall_ns();
  count_serial_cpu();
  if (topology_.settings.is_seeded) {
    for (WorkerPool::EpochSchedule next; at_safepoint(next);) work(0);
  } else {
    topology_.pool->run_epochs();
  }
  serial_cpu_ns_ = path_.thread_cpu_ns();
}

bool Engine::at_safepoint(WorkerPool::EpochSchedule& next) {
  if (kHasFibers && topology_.fibers != nullptr) Fibers::follow_this_thread();
  const Unwatched engine(topology_.fibers);
  const std::int64_t began_ns = wall_ns();
  serial_cpu_ns_ = path_.thread_cpu_ns();
  is_at_safepoint_ = true;
  const absl::Cleanup leave = [&] {
    is_at_safepoint_ = false;
    count_serial_cpu();
    path_.begin_epoch(began_ns);
  };
  topology_.epoch_is_over.store(true, std::memory_order_relaxed);
  if (!topology_.settings.is_seeded) topology_.now_ns = began_ns + topology_.clock_offset_ns;
  if (topology_.now_ns >= kRewindAfterNs) rewind_clock();
  preview_responses();
  if (!director_->at_safepoint(topology_.plan)) return false;
  raise_floor();
  schedule(next, began_ns);
  const std::int64_t ended_ns = wall_ns();
  topology_.clock_offset_ns = topology_.now_ns - ended_ns;
  serial_ns_ += ended_ns - began_ns;
  return true;
}

void Engine::preview_responses() {
  constexpr std::int64_t kCallsWorthSharing = 64;
  std::int64_t calls = 0;
  for (const Worker* worker : homes_) calls += worker->calls_in_flight();
  for_each_worker(calls >= kCallsWorthSharing && topology_.plan.tick_budget > 0,
                  [this](std::size_t worker) { workers_[worker]->preview_arrived_responses(); });
  for (Worker* worker : homes_) worker->preview_held_responses();
}

void Engine::count_serial_cpu() {
  path_.add_serial(path_.thread_cpu_ns() - serial_cpu_ns_, core_use_);
}

void Engine::for_each_worker(bool is_long, absl::FunctionRef<void(std::size_t)> task) {
  if (!is_long || !is_at_safepoint_ || assignment_.threads().size() < 2) {
    for (std::size_t worker = 0; worker < workers_.size(); ++worker) task(worker);
    return;
  }
  count_serial_cpu();
  const std::int64_t began_ns = wall_ns();
  topology_.pool->share(assignment_.threads(), [&](std::size_t thread) {
    if (kHasFibers && topology_.fibers != nullptr) Fibers::follow_this_thread();
    const Unwatched engine(topology_.fibers);
    const std::int64_t own_began_ns = wall_ns();
    std::int64_t cpu_ns = path_.thread_cpu_ns();
    for (const std::size_t& worker : assignment_.workers_of(thread)) {
      task(worker);
      const std::int64_t before_ns = std::exchange(cpu_ns, path_.thread_cpu_ns());
      path_.add_work({&worker, 1}, cpu_ns - before_ns);
    }
    thread_counts_[thread].work_ns += wall_ns() - own_began_ns;
  });
  serial_ns_ -= wall_ns() - began_ns;
  serial_cpu_ns_ = path_.thread_cpu_ns();
}

std::optional<Slot> Engine::draw_caller(Random& random) const {
  std::size_t all = 0;
  for (const Worker* worker : homes_) all += worker->callers().size();
  if (all == 0) return std::nullopt;
  std::size_t index = random.below(all);
  auto worker = homes_.begin();
  for (; index >= (*worker)->callers().size(); ++worker) index -= (*worker)->callers().size();
  return (*worker)->callers()[index];
}

void Engine::schedule(WorkerPool::EpochSchedule& next, std::int64_t began_ns) {
  ++topology_.epoch;
  is_behind_ = false;
  assignment_.update(began_ns);
  const std::size_t sharers = std::max<std::size_t>(assignment_.active_workers(), 1);
  topology_.ticks_each = (topology_.plan.tick_budget + sharers - 1) / sharers;
  next.spinners.clear();
  if (assignment_.each_has_a_core()) next.spinners = assignment_.threads();
  next.workers.clear();
  for (const std::size_t thread : assignment_.threads()) {
    const auto is_wanted = [this](std::size_t worker) { return has_work(*workers_[worker]); };
    if (std::ranges::any_of(assignment_.workers_of(thread), is_wanted))
      next.workers.push_back(thread);
  }
  topology_.epoch_is_over.store(false, std::memory_order_relaxed);
}

bool Engine::has_work(const Worker& worker) const {
  return worker.has_signals_to_give() || worker.has_mail() ||
         worker.next_due_ns() <= topology_.now_ns;
}

void Engine::work(std::size_t thread) {
  if (kHasFibers && topology_.fibers != nullptr) Fibers::follow_this_thread();
  const Unwatched engine(topology_.fibers);
  const std::int64_t began_ns = wall_ns();
  const std::int64_t cpu_before_ns = path_.thread_cpu_ns();
  for (const std::size_t worker : assignment_.workers_of(thread)) {
    if (workers_[worker]->begin_epoch()) director_->before_epoch(worker);
  }
  thread_counts_[thread].inputs +=
      topology_.settings.is_seeded ? run_in_virtual_time() : run_on_thread(thread);
  if (topology_.epoch_is_over.load(std::memory_order_relaxed)) {
    for (const std::size_t worker : assignment_.workers_of(thread)) director_->after_epoch(worker);
  }
  thread_counts_[thread].work_ns += wall_ns() - began_ns;
  // Workers that share a thread count as one, unless that is only for want of cores.
  const std::span<const std::size_t> own = assignment_.workers_of(thread);
  const bool lacks_cores = assignment_.threads().size() < topology_.settings.threads;
  path_.add_work(lacks_cores || own.empty() ? own : own.first(1),
                 path_.thread_cpu_ns() - cpu_before_ns);
}

// However late it wakes, each worker gets one pass, so none can be starved by a quicker one.
std::uint64_t Engine::run_on_thread(std::size_t thread) {
  constexpr std::uint64_t kInputsPerClockRead = 128;
  const std::vector<std::size_t>& own = assignment_.workers_of(thread);
  std::uint64_t inputs = 0;
  std::uint64_t clock_due = 0;
  for (bool goes_on = true; goes_on;) {
    if (inputs >= clock_due) {
      const std::int64_t now_ns = wall_ns() + topology_.clock_offset_ns;
      for (const std::size_t worker : own) workers_[worker]->set_clock(now_ns);
      clock_due = inputs + kInputsPerClockRead;
    }
    const std::uint64_t before = inputs;
    for (const std::size_t worker : own) {
      const std::uint64_t taken = workers_[worker]->run_pass();
      path_.add_inputs(worker, taken);
      inputs += taken;
    }
    goes_on = !topology_.epoch_is_over.load(std::memory_order_relaxed) &&
              (inputs > before || await_mail(thread));
  }
  return inputs;
}

// An answer from another core is often nearer than the cost of resting.
bool Engine::await_mail(std::size_t thread) {
  const int most_spins = assignment_.each_has_a_core() && assignment_.threads().size() > 1 ? 64 : 0;
  for (int spins = 0; !has_more_work(thread); ++spins) {
    if (spins == most_spins) return false;
    spin_once();
  }
  return true;
}

bool Engine::has_more_work(std::size_t thread) {
  const auto has_mail = [this](std::size_t worker) { return topology_.inboxes[worker].has_mail(); };
  return !topology_.epoch_is_over.load(std::memory_order_relaxed) &&
         std::ranges::any_of(assignment_.workers_of(thread), has_mail);
}

std::uint64_t Engine::run_in_virtual_time() {
  Worker& worker = *workers_.front();
  const EpochPlan& plan = topology_.plan;
  const bool has_period = topology_.settings.period_ns != 0;
  const std::int64_t end_ns = has_period ? std::min(plan.until_ns, kRewindAfterNs) : kNever;
  std::uint64_t total = 0;
  do {
    const std::uint64_t inputs = run_pass_in_virtual_time(worker);
    total += inputs;
    if (inputs > 0) continue;
    // Waiting for the next period takes no safepoint.
    const std::int64_t next_ns = std::min(worker.next_due_ns(), plan.until_ns);
    if (!has_period || plan.draining || worker.has_mail() || next_ns == kNever) break;
    topology_.now_ns = std::max(topology_.now_ns, next_ns);
  } while (!topology_.epoch_is_over.load(std::memory_order_relaxed) && topology_.now_ns < end_ns);
  return total;
}

// With a period the nodes work side by side, so all the inputs that wait together take the time of
// one. Flat out they share a processor, as on a thread, and a duration stands for so much work.
std::uint64_t Engine::run_pass_in_virtual_time(Worker& worker) {
  constexpr std::int64_t kNsPerInput = 1'000;
  worker.set_clock(topology_.now_ns);
  if (topology_.settings.period_ns == 0) {
    const std::uint64_t inputs = worker.run_pass();
    topology_.now_ns += kNsPerInput * static_cast<std::int64_t>(std::max<std::uint64_t>(inputs, 1));
    return inputs;
  }
  if (inputs_left_in_instant_ == 0) inputs_left_in_instant_ = worker.inputs_waiting();
  const std::uint64_t inputs = worker.run_pass();
  inputs_left_in_instant_ -= std::min(inputs, inputs_left_in_instant_);
  if (inputs_left_in_instant_ == 0) topology_.now_ns += kNsPerInput;
  return inputs;
}

void Engine::rewind_clock() {
  const std::int64_t by_ns = std::exchange(topology_.now_ns, 0);
  rewound_ += absl::Nanoseconds(by_ns);
  topology_.links.rewind(by_ns);
  for (Worker* worker : homes_) worker->rewind(by_ns);
}

void Engine::command(Slot slot, LocalCommand command, When when) {
  give(slot, {InputType::kCommand, command.kind, 0, command.value}, when);
}

void Engine::fail(Slot slot, When when) {
  workers_[topology_.homes[slot]]->thaw(slot);
  give(slot, {.type = InputType::kFail}, when);
}

void Engine::give(Slot slot, const Input& input, When when) {
  Worker& home = *workers_[topology_.homes[slot]];
  if (when == When::kNow) {
    catch_up();
    raise_floor();
    return home.give(slot, input);
  }
  if (!std::exchange(is_behind_, true)) raise_floor();
  home.give_later(slot, input, topology_.floor);
  topology_.floor += 2;
}

void Engine::catch_up() {
  if (!std::exchange(is_behind_, false)) return;
  for (Worker* worker : homes_) worker->give_now();
  preview_responses();
}

void Engine::thaw() {
  for (Worker* worker : homes_) worker->thaw(std::nullopt);
}

void Engine::raise_floor() { topology_.floor = latest_time(); }

LamportTime Engine::latest_time() const {
  LamportTime latest = topology_.floor;
  for (const Worker* worker : homes_) latest = std::max(latest, worker->latest_time());
  return latest;
}

void Engine::skip_timeout() {
  // Empty epochs take next to no time, and a stall is told by this clock.
  if (next_due_ns() == kNever) return wait_if_idle(true);
  skipped_ += absl::Nanoseconds(topology_.settings.timeout_ns);
  topology_.now_ns += topology_.settings.timeout_ns;
}

void Engine::wait_if_idle(bool may_jump) {
  constexpr std::int64_t kMaxSleepNs = 20'000'000;
  if (std::ranges::any_of(homes_, [this](const Worker* worker) { return has_work(*worker); }))
    return;
  std::int64_t& now_ns = topology_.now_ns;
  const std::int64_t due_ns = next_due_ns();
  if (may_jump || topology_.settings.is_seeded) {
    now_ns = due_ns == kNever ? now_ns + kMaxSleepNs
                              : std::min(due_ns + overshoot_ns(topology_.settings),
                                         std::max(topology_.plan.until_ns, now_ns));
    return;
  }
  const std::int64_t slack_ns = timer_slack_ns(topology_.settings);
  const std::int64_t before_ns = wall_ns();
  std::this_thread::sleep_for(
      std::chrono::nanoseconds(std::clamp(due_ns - now_ns, slack_ns, kMaxSleepNs)));
  const std::int64_t slept_ns = wall_ns() - before_ns;
  serial_ns_ -= slept_ns;
  now_ns += slept_ns;
}

void Engine::fast_forward_if_idle() {
  const std::int64_t before_ns = topology_.now_ns;
  wait_if_idle(true);
  fast_forwarded_ += absl::Nanoseconds(topology_.now_ns - before_ns);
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
  return !is_behind_ && std::ranges::none_of(homes_, has_mail) && counts().busy_nodes == 0;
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
  double all_ns = serial_ns;
  for (const ThreadCounts& thread : thread_counts_) all_ns += static_cast<double>(thread.work_ns);
  return serial_ns / all_ns;
}

std::size_t Engine::threads_used() const {
  return static_cast<std::size_t>(std::ranges::count_if(
      thread_counts_, [](const ThreadCounts& each) { return each.inputs > 0; }));
}

std::int64_t Engine::wall_elapsed_ns() const {
  return core_use_.wall_ns + (topology_.pool != nullptr ? wall_ns() - run_began_ns_ : 0);
}

CoreUse Engine::core_use() const {
  CoreUse use = core_use_;
  if (topology_.pool != nullptr)
    use.process_ns += cpu_ns(CLOCK_PROCESS_CPUTIME_ID) - process_cpu_at_run_ns_;
  use.wall_ns = wall_elapsed_ns();
  return use;
}

absl::Duration Engine::elapsed() const {
  return topology_.settings.is_seeded ? uptime() - skipped_
                                      : absl::Nanoseconds(wall_elapsed_ns()) + fast_forwarded_;
}

bool Engine::simulates_time() const {
  return topology_.settings.is_seeded || fast_forwarded_ > absl::ZeroDuration();
}

}  // namespace chord
