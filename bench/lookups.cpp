// Path lengths, to set beside Stoica et al., "Chord", IEEE/ACM Transactions on Networking, 2003.
#include <benchmark/benchmark.h>

#include <array>

#include "builtin/run/stress_run.h"
#include "experiment.h"

namespace chord::bench {
namespace {

constexpr std::uint64_t kKeys = 10'000;

void add(LookupTotals& sum, const LookupTotals& more) {
  sum = {sum.count + more.count, sum.wrong + more.wrong, sum.hops + more.hops,
         sum.timeouts + more.timeouts, sum.owner_timeouts + more.owner_timeouts};
}

void path_by_size(benchmark::State& state) {
  const auto log2_nodes = static_cast<std::uint64_t>(state.range(0));
  // One small ring says little about the mean of all rings.
  const std::uint64_t rings = log2_nodes <= 10 ? 50 : 1;
  LookupTotals totals;
  for ([[maybe_unused]] auto iteration : state) {
    for (std::uint64_t seed = 1; seed <= rings; ++seed) {
      add(totals,
          Experiment({.nodes = std::uint64_t{1} << log2_nodes, .succ_list = 1, .seed = seed})
              .look_up(kKeys / rings));
    }
  }
  state.counters["path"] = totals.mean(totals.hops);
  state.counters["over_half_log2_n"] =
      totals.mean(totals.hops) / (static_cast<double>(log2_nodes) / 2);
  state.counters["wrong"] = static_cast<double>(totals.wrong);
}
BENCHMARK(path_by_size)
    ->Name("Lookup/Law")
    ->ArgName("log2_nodes")
    ->DenseRange(3, 20)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

void path_after_failures(benchmark::State& state) {
  constexpr std::array kPublishedPath = {3.84, 4.03, 4.22, 4.44, 4.69, 5.09};
  constexpr std::array kPublishedTimeouts = {0.0, 0.60, 1.17, 2.02, 3.23, 5.10};
  constexpr std::uint64_t kRings = 10;
  const auto percent = static_cast<std::size_t>(state.range(0));
  LookupTotals totals;
  for ([[maybe_unused]] auto iteration : state) {
    for (std::uint64_t seed = 1; seed <= kRings; ++seed) {
      Experiment ring({.nodes = 1000, .succ_list = 20, .seed = seed});
      // As in the paper, every lookup meets the same dead fingers.
      ring.cluster().runtime().config().forgets_dead_fingers = false;
      ring.fail_at_random(10 * percent);
      add(totals, ring.look_up(kKeys));
    }
  }
  state.counters["path"] = totals.mean(totals.hops);
  state.counters["path_published"] = kPublishedPath.at(percent / 10);
  state.counters["timeouts"] = totals.mean(totals.timeouts);
  state.counters["timeouts_on_path"] = totals.mean(totals.timeouts - totals.owner_timeouts);
  state.counters["timeouts_published"] = kPublishedTimeouts.at(percent / 10);
  state.counters["wrong"] = static_cast<double>(totals.wrong);
}
BENCHMARK(path_after_failures)
    ->Name("Lookup/TableII")
    ->ArgName("percent_failed")
    ->DenseRange(0, 50, 10)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

// Real threads flat out would make a timeout last for many rounds, so this runs in virtual time.
void answers_during_churn(benchmark::State& state) {
  Json totals;
  for ([[maybe_unused]] auto iteration : state) {
    const StressResult run = run_stress({.steps = 400'000,
                                         .churn = static_cast<double>(state.range(0)) / 1000,
                                         .period = std::chrono::milliseconds(100),
                                         .timeout = std::chrono::milliseconds(10),
                                         .scheduler = Scheduler::kRandom,
                                         .record = Record::kOff,
                                         .churn_mix = ChurnMix::kUniform,
                                         .delay = std::chrono::milliseconds(1),
                                         .lookup_rate = 1})
                                 .value();
    if (run.fault) throw RingBroke(run.fault->message);
    totals = run.layers.fields["lookups"]["during_churn"];
  }
  const double count = totals["count"];
  state.counters["lookups"] = count;
  state.counters["percent_stale"] = 100 * totals["stale"].get<double>() / count;
  state.counters["percent_unavailable"] = 100 * totals["unavailable"].get<double>() / count;
  state.counters["hops"] = totals["mean_hops"].get<double>();
  state.counters["timeouts"] = totals["mean_timeouts"].get<double>();
}
BENCHMARK(answers_during_churn)
    ->Name("Lookup/DuringChurn")
    ->ArgName("churn_per_1000")
    ->ArgsProduct({{0, 1, 10, 30, 100}})
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace chord::bench
