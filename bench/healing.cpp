// `healing` beside the paper's protocol, on the same seeds. Time is virtual: a round is a second,
// and a query takes a tenth of one.
#include <benchmark/benchmark.h>

#include <cmath>

#include "builtin/run/stress_run.h"
#include "experiment.h"

namespace chord::bench {
namespace {

using namespace std::chrono_literals;

Options in_virtual_time(std::uint64_t nodes, const char* protocol) {
  return {.nodes = nodes,
          .steps = 0,
          .churn = 0,
          .period = 1s,
          .timeout = 500ms,
          .protocol = protocol,
          .scheduler = Scheduler::kRandom,
          .record = Record::kOff,
          .delay = 50ms,
          .keep_going = true};
}

struct Damage {
  const char* name;
  void (*apply)(Options&);
};

void for_100_rounds(Options& options) {
  options.steps.reset();
  options.duration = 100s;
}

constexpr std::array<Damage, 11> kDamages = {{
    {"suspicion",
     [](Options& o) {
       for_100_rounds(o);
       o.detector = Detector::kTimeout;
       o.timeout = 150ms;
     }},
    {"loss",
     [](Options& o) {
       for_100_rounds(o);
       o.loss = 0.2;
     }},
    {"pauses",
     [](Options& o) {
       for_100_rounds(o);
       o.detector = Detector::kTimeout;
       o.pause = {0.05, 10s};
     }},
    {"one_way",
     [](Options& o) {
       for_100_rounds(o);
       o.one_way = {0.1, 20s};
     }},
    {"two_sides",
     [](Options& o) {
       for_100_rounds(o);
       o.partition = {0.05, 100s};
     }},
    {"five_sides",
     [](Options& o) {
       for_100_rounds(o);
       o.partition = {0.05, 100s};
       o.sides = 5;
     }},
    {"half_fail", [](Options& o) { o.mass_failure = 0.5; }},
    {"all_but_one_fail", [](Options& o) { o.mass_failure = 1; }},
    {"split", [](Options& o) { o.start = Start::kSplit; }},
    {"loopy", [](Options& o) { o.start = Start::kLoopy; }},
    {"arbitrary", [](Options& o) { o.start = Start::kArbitrary; }},
}};

void recovery(benchmark::State& state) {
  constexpr std::uint64_t kHealingSeeds = 1000;
  constexpr std::uint64_t kNodes = 16;
  const Damage& damage = kDamages.at(static_cast<std::size_t>(state.range(0)));
  std::vector<double> rounds;
  for ([[maybe_unused]] auto iteration : state) {
    for (std::uint64_t seed = 1; seed <= kHealingSeeds; ++seed) {
      const auto run = [&](const char* protocol) {
        Options options = in_virtual_time(kNodes, protocol);
        options.seed = seed;
        damage.apply(options);
        return run_stress(options).value();
      };
      const StressResult healing = run("healing");
      if (healing.verdict == Verdict::kViolated) throw RingBroke(healing.fault->message);
      if (healing.convergence) rounds.push_back(healing.convergence->rounds);
      state.counters["disconnected"] += healing.fault ? 1 : 0;
      state.counters["hints_dropped"] += static_cast<double>(healing.counts[Count::kHintsDropped]);
      state.counters["paper_healed"] += run("correct").convergence ? 1 : 0;
    }
  }
  state.SetLabel(damage.name);
  state.counters["healed"] = static_cast<double>(rounds.size());
  state.counters["median_rounds"] = percentile(rounds, 0.5);
  state.counters["most_rounds"] = percentile(rounds, 1);
}
BENCHMARK(recovery)
    ->Name("Healing/Recovery")
    ->DenseRange(0, kDamages.size() - 1)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

void merging(benchmark::State& state) {
  constexpr std::uint64_t kHealingSeeds = 3;
  const auto each = static_cast<std::uint64_t>(state.range(0));
  std::vector<double> rounds;
  std::size_t most_held = 0;
  for ([[maybe_unused]] auto iteration : state) {
    for (std::uint64_t seed = 1; seed <= kHealingSeeds; ++seed) {
      Options options = in_virtual_time(2 * each, "healing");
      options.seed = seed;
      options.start = Start::kSplit;
      Experiment rings(options);
      CheckedCluster& cluster = rings.cluster();
      rounds.push_back(rings
                           .settle([&, safepoints = std::uint64_t{0}]() mutable {
                             // There are thousands in a round of a large ring.
                             if (safepoints++ % (1 + each / 100) != 0) return;
                             for (Slot slot = 0; slot < cluster.directory().size(); ++slot) {
                               if (const auto* healer = cluster.runtime().node(slot).healer())
                                 most_held = std::max(most_held, healer->acquaintances().size());
                             }
                           })
                           .rounds);
    }
  }
  state.counters["median_rounds"] = percentile(rounds, 0.5);
  state.counters["most_rounds"] = percentile(rounds, 1);
  state.counters["over_log2_n"] = percentile(rounds, 0.5) / std::log2(2 * each);
  state.counters["most_hints_and_memory"] = static_cast<double>(most_held);
}
BENCHMARK(merging)
    ->Name("Healing/Merge")
    ->ArgName("each_ring")
    ->RangeMultiplier(10)
    ->Range(10, 10'000)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

double percent_more_messages(Options options) {
  const auto messages_a_stabilize = [&](const char* protocol) {
    options.protocol = protocol;
    const Counts counts = run_stress(options).value().counts;
    return static_cast<double>(counts.messages()) / static_cast<double>(counts[Count::kStabilizes]);
  };
  const double healing = messages_a_stabilize("healing");
  return 100 * (healing / messages_a_stabilize("correct") - 1);
}

void overhead(benchmark::State& state) {
  Options options = in_virtual_time(static_cast<std::uint64_t>(state.range(0)), "correct");
  options.steps = std::max<std::uint64_t>(400'000, 200 * options.nodes);
  options.churn = static_cast<double>(state.range(1)) / 1000;
  options.churn_mix = ChurnMix::kUniform;
  options.keep_going = false;
  for ([[maybe_unused]] auto iteration : state)
    state.counters["percent_more_messages"] = percent_more_messages(options);
}
BENCHMARK(overhead)
    ->Name("Healing/Overhead")
    ->ArgNames({"nodes", "churn_per_1000"})
    ->Args({8, 0})
    ->Args({100, 0})
    ->Args({1000, 0})
    ->Args({10'000, 0})
    ->Args({1000, 2})
    ->Args({1000, 20})
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

// Threads refuse more queries in some runs than in others.
void overhead_flat_out(benchmark::State& state) {
  const Options options{.nodes = static_cast<std::uint64_t>(state.range(0)),
                        .threads = 2,
                        .steps = 2'000'000,
                        .churn = 0,
                        .lookups = 0};
  std::array<double, 5> percents{};
  for ([[maybe_unused]] auto iteration : state)
    std::ranges::generate(percents, [&] { return percent_more_messages(options); });
  std::ranges::sort(percents);
  state.counters["percent_more_messages"] = percents[percents.size() / 2];
  state.counters["worst"] = percents.back();
}
BENCHMARK(overhead_flat_out)
    ->Name("Healing/OverheadFlatOut")
    ->ArgName("nodes")
    ->Arg(8)
    ->Arg(100)
    ->Arg(1000)
    ->Arg(10'000)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace chord::bench
