// From a disruption to Ideal: how long, in which phase of the proof, and at what cost in messages.
#include <absl/strings/str_cat.h>
#include <benchmark/benchmark.h>

#include <array>
#include <map>
#include <string>

#include "experiment.h"

namespace chord::bench {
namespace {

constexpr std::uint64_t kSeeds = 20;

struct Disruption {
  const char* name;
  std::size_t (*apply)(Experiment& ring);
};

constexpr Disruption kNoDisruption{"Stabilize", [](Experiment&) { return std::size_t{0}; }};
constexpr std::array kDisruptions = {
    Disruption{"OneJoin", [](Experiment& ring) { return ring.join_spread_out(1); }},
    Disruption{"OneFailure", [](Experiment& ring) { return ring.fail_at_random(1); }},
    Disruption{"JoinsSpread",
               [](Experiment& ring) {
                 return ring.join_spread_out(ring.cluster().network().size() / 10);
               }},
    Disruption{"JoinsOneGap", [](Experiment& ring) { return ring.join_one_gap(); }},
    Disruption{
        "MassFailure",
        [](Experiment& ring) { return ring.fail_at_random(ring.cluster().network().size() / 4); }},
};

using Samples = std::map<std::string, std::vector<double>>;

// Calls `measure` on a freshly disrupted ring for each seed.
Samples over_seeds(benchmark::State& state, Options options, const Disruption& disruption,
                   const std::function<void(Experiment&, Samples&)>& measure) {
  Samples samples;
  for ([[maybe_unused]] auto iteration : state) {
    for (options.seed = 1; options.seed <= kSeeds; ++options.seed) {
      Experiment ring(options);
      samples["events"].push_back(static_cast<double>(disruption.apply(ring)));
      measure(ring, samples);
    }
  }
  return samples;
}

void report_medians(benchmark::State& state, const Samples& samples) {
  for (const auto& [name, values] : samples) state.counters[name] = percentile(values, 0.5);
}

void convergence(benchmark::State& state, const Disruption& disruption) {
  const auto argument = [&](std::size_t i) { return static_cast<std::uint64_t>(state.range(i)); };
  const Samples samples =
      over_seeds(state, {.nodes = argument(0), .succ_list = argument(1), .threads = argument(2)},
                 disruption, [](Experiment& ring, Samples& into) {
                   const Convergence took = ring.settle();
                   into["ms"].push_back(took.seconds * 1e3);
                   into["rounds"].push_back(took.rounds);
                   into["queries"].push_back(static_cast<double>(took.queries));
                 });
  for (const auto& [name, values] : samples) {
    state.counters[name + "_p50"] = percentile(values, 0.5);
    if (name == "events") continue;
    state.counters[name + "_p90"] = percentile(values, 0.9);
    state.counters[name + "_max"] = percentile(values, 1);
  }
}

// The round in which each phase ends, and the proof's three errors at whole rounds.
void trace_phases(Experiment& ring, Samples& into) {
  constexpr std::array kRounds = {0, 1, 2, 4, 8, 16};
  constexpr std::array kNames = {"dead_heads", "pointers", "tails"};
  std::vector<std::pair<double, std::array<std::uint64_t, 3>>> history;
  std::uint64_t first_stabilizes = 0;
  ring.settle([&] {
    if (ring.cluster().joiners() > 0) return;
    const Network<Id>& network = ring.cluster().network();
    const RingError error = network.error();
    if (history.empty()) first_stabilizes = ring.counts()[Count::kStabilizes];
    history.push_back({static_cast<double>(ring.counts()[Count::kStabilizes] - first_stabilizes) /
                           static_cast<double>(network.size()),
                       {error.leading_dead, error.pointers, error.tails}});
  });
  for (std::size_t phase = 0; phase < kNames.size(); ++phase) {
    double ended = 0;
    for (std::size_t i = 0; i + 1 < history.size(); ++i) {
      if (history[i].second[phase] > 0) ended = history[i + 1].first;
    }
    into[absl::StrCat("phase", phase + 1, "_ends")].push_back(ended);
    for (const int round : kRounds) {
      const auto then = std::find_if(history.begin(), history.end() - 1,
                                     [&](const auto& each) { return each.first >= round; });
      into[absl::StrCat(kNames[phase], "@", round)].push_back(
          static_cast<double>(then->second[phase]));
    }
  }
}

void phases(benchmark::State& state, const Disruption& disruption) {
  report_medians(state, over_seeds(state, {.threads = 2}, disruption, trace_phases));
}

// For a stabilize, the messages of one; otherwise those beyond one bare stabilize each.
void messages(benchmark::State& state, const Disruption& disruption) {
  const bool steady = &disruption == &kNoDisruption;
  report_medians(
      state, over_seeds(state, {.threads = 1}, disruption, [&](Experiment& ring, Samples& into) {
        if (steady) ring.run_rounds(64);
        ring.settle();
        const auto count = [&](Count kind) { return static_cast<double>(ring.counts()[kind]); };
        const double stabilizes = count(Count::kStabilizes);
        const auto add = [&](const char* name, double total, double in_each) {
          into[name].push_back(steady ? total / stabilizes : total - in_each * stabilizes);
        };
        add("state_queries", count(Count::kStateQueries) - (steady ? 0 : count(Count::kRefusals)),
            1);
        add("replies", count(Count::kReplies), 1);
        add("notifications", count(Count::kNotifications), 1);
        add("pings", count(Count::kPings), 0);
        if (!steady) return;
        // The upkeep of fingers never stops, and would drown the one lookup of a join.
        add("lookup_queries", count(Count::kLookupQueries), 0);
        add("refusals", count(Count::kRefusals), 0);
      }));
}

void cost_of_correctness(benchmark::State& state, const char* protocol,
                         const Disruption& disruption) {
  const Options options{.nodes = 200, .succ_list = 2, .threads = 1, .protocol = protocol};
  state.counters["rings_that_broke"] = 0;
  report_medians(
      state, over_seeds(state, options, disruption, [&](Experiment& ring, Samples& into) {
        Convergence took;
        try {
          took = ring.settle();
        } catch (const RingBroke&) {
          // One failure can be enough for original Chord. Its figures are of the rings that
          // survive.
          if (options.protocol == "correct") throw;
          state.counters["rings_that_broke"] += 1;
          return;
        }
        into["queries_to_ideal"].push_back(static_cast<double>(took.queries));
        into["rounds_to_ideal"].push_back(took.rounds);
        const Counts before = ring.counts();
        ring.run_rounds(32);
        const auto since = [&](Count kind) {
          return static_cast<double>(ring.counts()[kind] - before[kind]);
        };
        into["state_queries_a_round"].push_back(
            (since(Count::kStateQueries) - since(Count::kRefusals)) / since(Count::kStabilizes));
        into["pings_a_round"].push_back(since(Count::kPings) / since(Count::kStabilizes));
      }));
}

template <class Function, class... Arguments>
benchmark::internal::Benchmark* add_experiment(const std::string& name, Function function,
                                               Arguments... arguments) {
  return benchmark::RegisterBenchmark(name.c_str(), function, arguments...)
      ->Iterations(1)
      ->Unit(benchmark::kMillisecond);
}

bool register_convergence() {
  for (const Disruption& disruption : kDisruptions) {
    add_experiment(absl::StrCat("Convergence/", disruption.name), convergence,
                   std::cref(disruption))
        ->ArgNames({"nodes", "r", "threads"})
        ->ArgsProduct({{100, 1000, 10'000}, {3}, {2}})
        ->ArgsProduct({{1000}, {2, 8}, {2}})
        ->ArgsProduct({{1000}, {3}, {1, 4}});
    add_experiment(absl::StrCat("Phases/", disruption.name), phases, std::cref(disruption));
  }
  add_experiment("Messages/Stabilize", messages, std::cref(kNoDisruption));
  for (const Disruption& disruption : std::span(kDisruptions).first(2)) {
    add_experiment(absl::StrCat("Messages/", disruption.name), messages, std::cref(disruption));
    for (const char* protocol : {"correct", "original"}) {
      add_experiment(absl::StrCat("Cost/", disruption.name, "/", protocol), cost_of_correctness,
                     protocol, std::cref(disruption));
    }
  }
  return true;
}

[[maybe_unused]] const bool convergence_is_registered = register_convergence();

}  // namespace
}  // namespace chord::bench
