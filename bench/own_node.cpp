// A user's C++ node beside the built-in one. Each stabilize of either is a tick and three messages.
#include <benchmark/benchmark.h>

#include <map>

#include "../docs/examples/plain_chord.h"
#include "builtin/run/stress_run.h"
#include "experiment.h"
#include "user/stress.h"

namespace chord::bench {
namespace {

void own_node(benchmark::State& state) {
  constexpr std::uint64_t kTurns = 5;
  static const absl::Status kRegistered = register_node<plain::PlainChord>("plain");
  std::map<std::string, std::vector<double>> samples;
  for ([[maybe_unused]] auto iteration : state) {
    for (std::uint64_t seed = 1; seed <= kTurns; ++seed) {
      Options options{.nodes = static_cast<std::uint64_t>(state.range(0)),
                      .threads = 2,
                      .seed = seed,
                      .duration = std::chrono::seconds(2)};
      const StressResult built_in = run_stress(options).value();
      options.protocol = "plain";
      const hosts::StressResult own = hosts::run_stress(options).value();
      if (built_in.verdict != Verdict::kHeld || own.verdict() != Verdict::kHeld)
        throw std::runtime_error("a run did not hold");
      const auto compare = [&](const std::string& name, std::uint64_t ours, std::uint64_t theirs) {
        samples[name].push_back(static_cast<double>(theirs) / own.seconds);
        samples[name + "_over_built_in"].push_back(samples[name].back() * built_in.seconds /
                                                   static_cast<double>(ours));
      };
      compare("steps", built_in.counts[Count::kSteps], own.totals.steps);
      compare("messages", built_in.counts.messages(), own.totals.messages);
      compare("stabilizes", built_in.counts[Count::kStabilizes], own.totals.ticks);
    }
  }
  for (const auto& [name, values] : samples) state.counters[name] = percentile(values, 0.5);
}
BENCHMARK(own_node)->Name("OwnNode")->ArgName("nodes")->Arg(8)->Arg(1000)->Iterations(1)->Unit(
    benchmark::kSecond);

}  // namespace
}  // namespace chord::bench
