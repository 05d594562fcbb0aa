#include "user/engine_network.h"

#include "core/engine_settings.h"
#include "engine/actor_worker.h"

namespace chord::hosts {
namespace {

using hosted::Hosted;

Topology topology_of(const Options& options, const Deployment& deployment, std::uint64_t seed,
                     const Directory& directory) {
  EngineSettings settings = engine_settings_for(options, deployment.latency);
  settings.seed = seed;
  settings.period_ns = 0;
  settings.faults.keeps_order = settings.faults.any = true;
  Homes homes =
      options.placement == Placement::kScattered
          ? scattered_homes(std::vector<std::uint8_t>(directory.size(), 1), settings.threads)
          : contiguous_homes(directory.size(), settings.threads);
  return {settings, directory, std::move(homes), std::vector<std::uint8_t>(directory.size())};
}

}  // namespace

EngineNetwork::EngineNetwork(const Options& options, const Deployment& deployment,
                             std::uint64_t seed, hosted::HostMaker& of_maker, Slot hosts)
    : Network(of_maker),
      options_(options),
      directory_(directory_of(hosts)),
      topology_(topology_of(options, deployment, seed, directory_)),
      actors_(topology_, {&maker, &keys, hosts}),
      engine_(topology_, [&](std::size_t index) {
        return std::make_unique<ActorWorker<Hosted, TurnLog>>(topology_, index, actors_,
                                                              logs_.emplace_back());
      }) {}

void EngineNetwork::command(Slot slot, LocalCommand command) {
  if (command.kind == Hosted::kStart) topology_.is_up[slot] = 1;
  // Each round has one of these for every host, and none runs a host's code.
  const bool allows_ticks =
      command.kind == Hosted::kTicks || command.kind == Hosted::kTicksAfterQuiet;
  engine_.command(slot, command, allows_ticks ? When::kAsNextEpochBegins : When::kNow);
}

void EngineNetwork::fail(Slot slot) {
  topology_.is_up[slot] = 0;
  engine_.fail(slot);
}

void EngineNetwork::shuffle(std::uint64_t seed, bool is_disturbed) {
  constexpr std::size_t kWidestWindow = 512;
  const std::size_t hosts = directory_.size();
  const bool is_small = hosts < kLargeCluster;
  Random random(seed);
  topology_.is_disturbed = is_disturbed && may_disturb;
  plan_ = {.window = std::clamp<std::size_t>(hosts / 4, 8, kWidestWindow),
           .order = is_small ? TickOrder::kRandom : TickOrder::kSpread};
  if (options_.churn_mix == ChurnMix::kAll && random.chance(is_small ? 0.75 : 1.0 / 16)) {
    plan_.window = (plan_.window << random.below(6U)) / 4;
    plan_.pick = Pick::kRandom;
    plan_.straggle_chance = random.chance(0.5) ? std::min(0.3, 2 / static_cast<double>(hosts)) : 0;
  }
  // In order, one pass takes all the mail, and a program is too slow for that in a storm.
  if (options_.scheduler == Scheduler::kRandom || !options_.exec.empty())
    plan_.pick = Pick::kRandom;
  if (options_.scheduler == Scheduler::kPct) plan_.pick = Pick::kPriority;
}

bool EngineNetwork::run(std::uint64_t inputs) {
  run_until_steps_ = steps_logged() + inputs;
  engine_.run_epochs(*this);
  return engine_.is_quiescent();
}

bool EngineNetwork::at_safepoint(EpochPlan& next) {
  const std::uint64_t steps = steps_logged();
  if (steps >= run_until_steps_ || engine_.is_quiescent()) return false;
  // A tick and what follows from it are a few steps, and the lingering is as many again.
  const std::uint64_t left = run_until_steps_ - steps;
  next = plan_;
  next.tick_budget = 1 + std::min<std::uint64_t>(left / 8, 2 * directory_.size());
  next.linger = 1 + left / 2 / topology_.settings.threads;
  engine_.wait_if_idle(true);
  return true;
}

std::uint64_t EngineNetwork::steps_logged() const {
  std::uint64_t steps = 0;
  for (const TurnLog& log : logs_) steps += log.totals.steps;
  return steps;
}

std::vector<TurnLog> EngineNetwork::take_logs() {
  std::vector<TurnLog> logs;
  logs.reserve(logs_.size());
  for (TurnLog& log : logs_) logs.push_back(std::exchange(log, {}));
  const EngineCounts now = engine_.counts();
  const EngineCounts before = std::exchange(counts_taken_, now);
  logs.front().totals += {.handled = now.handled - before.handled,
                          .crossed = now.crossed - before.crossed,
                          .lost = now.lost - before.lost,
                          .pauses = now.pauses - before.pauses};
  return logs;
}

void EngineNetwork::clear_hosts() {
  for (Slot slot = 0; slot < directory_.size(); ++slot) actors_.node(slot) = Hosted::Node();
}

}  // namespace chord::hosts
