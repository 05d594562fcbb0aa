#include "builtin/run/pacer.h"

#include <algorithm>
#include <cmath>

namespace chord {
namespace {

constexpr std::uint64_t kPacerStream = 0xace;
// A worker's log of this many operations stays in its core's cache.
constexpr double kMaxOperationsPerThread = 12288;
// A tick, a query, a reply and a notification.
constexpr double kInputsPerOperation = 4;

// All open lookups must end before the cluster can rest. Beyond a call for each node, those are
// held to a few million messages.
std::int64_t most_calls_when_walking(const CheckedCluster& cluster) {
  constexpr std::int64_t kMostMessages = 4'000'000;
  const std::int64_t machines = cluster.directory().size();
  return machines +
         kMostMessages * static_cast<std::int64_t>(cluster.options().succ_list) / machines;
}

}  // namespace

// Fingers span the identifier space, and so all miss a ring that fills a tiny part of it.
bool lookups_walk_the_ring(const Options& options) {
  return !options.fingers || options.identifiers == Identifiers::kConsecutive;
}

double most_operations_per_epoch(const RuntimeSettings& settings) {
  return kMaxOperationsPerThread * static_cast<double>(settings.engine.threads);
}

Pacer::Pacer(CheckedCluster& cluster)
    : cluster_(cluster), random_(cluster.options().seed, kPacerStream) {}

EpochPlan Pacer::for_operations(double operations) const {
  const RuntimeSettings& settings = cluster_.settings();
  const auto threads = static_cast<double>(settings.engine.threads);
  operations = std::clamp(operations, 1.0, most_operations_per_epoch(settings));
  EpochPlan plan;
  if (lookups_walk_the_ring(cluster_.options()))
    plan.most_calls = most_calls_when_walking(cluster_);
  if (settings.engine.period_ns > 0) {
    plan.linger = static_cast<std::uint64_t>(std::ceil(operations * kInputsPerOperation / threads));
  } else {
    plan.tick_budget = static_cast<std::uint64_t>(std::ceil(operations));
    // Enough to fill the batches between threads, and too few for most queries to meet a step.
    constexpr std::size_t kWidestWindow = 512;
    // One thread has no batches to fill, so a narrower window costs it little.
    const std::size_t share = settings.engine.threads > 1 ? settings.engine.threads * 4 : 24;
    if (!settings.engine.is_seeded)
      plan.window = std::clamp(cluster_.size() / share, plan.window, kWidestWindow);
  }
  return plan;
}

EpochPlan Pacer::stressful(double operations) {
  const double most = most_operations_per_epoch(cluster_.settings());
  EpochPlan plan = for_operations(std::min(operations, most) * (0.5 + random_.unit()));
  // Shaking costs speed.
  const bool small = cluster_.directory().size() < kLargeCluster;
  if (cluster_.options().churn_mix == ChurnMix::kAll) {
    if (small) plan.order = TickOrder::kRandom;
    if (random_.chance(small ? 0.75 : 1.0 / 16)) shake(plan);
    if (small && cluster_.options().detector == Detector::kPerfect) delay_a_few_for_long(plan);
  }
  if (cluster_.options().scheduler == Scheduler::kRandom) plan.pick = Pick::kRandom;
  if (cluster_.options().scheduler == Scheduler::kPct) plan.pick = Pick::kPriority;
  plan.linger += 1 + random_.below(std::min(2 * plan.window, 2 * (plan.tick_budget + plan.linger)));
  return plan;
}

void Pacer::shake(EpochPlan& plan) {
  plan.window = (plan.window << random_.below(7U)) / 8;
  if (random_.chance(0.75)) plan.pick = Pick::kRandom;
  if (random_.chance(0.25)) plan.order = TickOrder::kAdjacent;
  if (random_.chance(0.25) && !cluster_.settings().engine.is_seeded) plan.yield_chance = 1.0 / 16;
  // Under the timeout detector a slow message would be our doing, and its suspicion a false alarm.
  if (cluster_.options().detector == Detector::kPerfect && random_.chance(0.5)) {
    plan.straggle_chance =
        std::min(0.3, 8 / (1 + static_cast<double>(plan.tick_budget + plan.linger)));
  }
}

// Some faults need one message to be overtaken by a whole repair.
void Pacer::delay_a_few_for_long(EpochPlan& plan) {
  constexpr std::array kMeanEpochs = {1.0, 4.0, 8.0, 32.0};
  if (epochs_left_in_spell_-- == 0) {
    epochs_left_in_spell_ = 256;
    mean_epochs_late_ = kMeanEpochs.at(random_.below(kMeanEpochs.size()));
    late_chance_ = std::min(0.25, (random_.chance(0.5) ? 0.5 : 2) / mean_epochs_late_);
  }
  if (mean_epochs_late_ == 1) return;
  plan.straggle_on_chance = 1 - 1 / mean_epochs_late_;
  plan.straggle_chance = late_chance_;
}

EpochPlan Pacer::fair() const {
  constexpr double kEpochsPerRound = 4;
  EpochPlan plan = for_operations(static_cast<double>(cluster_.size()) / kEpochsPerRound);
  plan.linger += 8 * plan.window;
  return plan;
}

EpochPlan Pacer::draining() const {
  return {.linger = static_cast<std::uint64_t>(kMaxOperationsPerThread), .draining = true};
}

bool Pacer::ticks_are_sparse() const {
  constexpr std::int64_t kNsForAnOperation = 1'000;
  return cluster_.settings().engine.period_ns >
         kNsForAnOperation * static_cast<std::int64_t>(cluster_.size());
}

void Pacer::pass_time(bool for_checkpoint) {
  const RuntimeSettings& settings = cluster_.settings();
  const std::uint64_t changes = cluster_.run_checker().changes();
  const bool standing_still = std::exchange(changes_at_last_safepoint_, changes) == changes;
  // With the perfect detector an early timer wrongs nobody, and flat out no other timer matters.
  if (cluster_.options().detector == Detector::kPerfect && settings.engine.period_ns == 0 &&
      !settings.engine.faults.any) {
    if (standing_still) cluster_.runtime().engine().skip_timeout();
  } else {
    // A checkpoint's wait is of our own making, and flat out it would cost most of the throughput.
    // So are the drains of a ring that heals, which would wait for each silent node's probe.
    const Topology& topology = cluster_.runtime().topology();
    const bool is_own_wait = for_checkpoint || (topology.plan.draining && cluster_.heals() &&
                                                topology.spares_the_living);
    const bool is_skipped = is_own_wait && settings.engine.period_ns == 0;
    Engine& engine = cluster_.runtime().engine();
    fast_forwards_ && !is_skipped ? engine.fast_forward_if_idle() : engine.wait_if_idle(is_skipped);
  }
}

}  // namespace chord
