// The two stores side by side, and the checker of their histories.
#include "builtin/layers/store.h"

#include <absl/strings/str_cat.h>
#include <benchmark/benchmark.h>

#include "builtin/run/stress_run.h"
#include "experiment.h"
#include "spec/linearizability/linearizability.h"

namespace chord::bench {
namespace {

using namespace std::chrono_literals;

constexpr std::array kStores = {"chain", "dhash"};

// A round is a second, and a query takes a tenth of one.
Options store_in_virtual_time(std::int64_t store, std::uint64_t nodes) {
  return {.nodes = nodes,
          .churn = 0,
          .period = 1s,
          .timeout = 500ms,
          .scheduler = Scheduler::kRandom,
          .record = Record::kOff,
          .churn_mix = ChurnMix::kUniform,
          .delay = 50ms,
          .keep_going = true,
          .store = kStores.at(static_cast<std::size_t>(store))};
}

double answered(const StressResult& result) {
  return static_cast<double>(result.layers.count("/store/puts") +
                             result.layers.count("/store/gets"));
}

void store_throughput(benchmark::State& state) {
  const Options options{.nodes = 64,
                        .threads = 2,
                        .duration = 2s,
                        .keep_going = true,
                        .store = kStores.at(static_cast<std::size_t>(state.range(0))),
                        .clients = static_cast<std::uint64_t>(state.range(1))};
  state.SetLabel(options.store);
  for ([[maybe_unused]] auto iteration : state) {
    const StressResult result = run_stress(options).value();
    state.counters["operations_a_second"] = answered(result) / result.seconds;
  }
}
BENCHMARK(store_throughput)
    ->Name("Store/Throughput")
    ->ArgNames({"store", "clients"})
    ->ArgsProduct({{0, 1}, {8, 1000}})
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

// The difference between 8 clients and 40, since dhash has nothing to repair without any.
void store_messages(benchmark::State& state) {
  Options options = store_in_virtual_time(state.range(0), 64);
  options.duration = 2000s;
  state.SetLabel(options.store);
  for ([[maybe_unused]] auto iteration : state) {
    options.clients = 8;
    const StressResult few = run_stress(options).value();
    options.clients = 40;
    const StressResult many = run_stress(options).value();
    const auto messages = [](const StressResult& result) {
      return static_cast<double>(result.counts.messages());
    };
    const double each = (messages(many) - messages(few)) / (answered(many) - answered(few));
    state.counters["an_operation"] = each;
    state.counters["others_a_stabilize"] = (messages(few) - each * answered(few)) /
                                           static_cast<double>(few.counts[Count::kStabilizes]);
  }
}
BENCHMARK(store_messages)
    ->Name("Store/Messages")
    ->DenseRange(0, 1)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

// Against what must move: each replica that a node holds, once.
void store_data_moved(benchmark::State& state) {
  constexpr std::uint64_t kNodes = 64;
  constexpr int kStoredKeys = 512;
  constexpr int kChanges = 32;
  Options options = store_in_virtual_time(state.range(0), kNodes);
  options.keys = kStoredKeys;
  state.SetLabel(options.store);
  for ([[maybe_unused]] auto iteration : state) {
    Experiment ring(options);
    Runtime& runtime = ring.cluster().runtime();
    const Slot origin = ring.cluster().directory().find(ring.cluster().network().owner_of(0));
    double bytes = 0;
    for (int key = 0; key < kStoredKeys; ++key) {
      const store::Request request{absl::StrCat(key), std::string(100, 'v')};
      bytes += static_cast<double>(request.key.size() + request.value->size());
      runtime.config().store.requests.push_back(request);
      runtime.engine().command(origin, {Chord::kAskStore, static_cast<std::uint64_t>(key)});
    }
    ring.settle();
    const store::Checker& checker = ring.cluster().layers().find<StoreLayer>()->checker();
    const auto share_moved_by = [&](const std::function<std::size_t()>& change) {
      const std::uint64_t before = checker.bytes_moved();
      std::size_t changes = 0;
      for (int i = 0; i < kChanges; ++i) {
        changes += change();
        ring.settle();
      }
      return 100 * static_cast<double>(checker.bytes_moved() - before) / bytes /
             static_cast<double>(changes);
    };
    state.counters["percent_a_join"] = share_moved_by([&] { return ring.join_spread_out(1); });
    state.counters["percent_a_failure"] = share_moved_by([&] { return ring.fail_at_random(1); });
    state.counters["percent_on_a_node"] = 100.0 * 3 / (kNodes + kChanges / 2.0);
  }
}
BENCHMARK(store_data_moved)
    ->Name("Store/DataMoved")
    ->DenseRange(0, 1)
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

// The ring is one that heals, so that it outlives the failures that no guard stops.
void store_under_churn(benchmark::State& state) {
  constexpr std::uint64_t kStoreSeeds = 8;
  Options options = store_in_virtual_time(state.range(0), 32);
  options.protocol = "healing";
  options.contact = true;
  options.duration = 300s;
  options.keys = 32;
  options.clients = 32;
  options.guard = state.range(1) == 1;
  options.churn = 2 / static_cast<double>(state.range(2));
  state.SetLabel(options.store);
  for ([[maybe_unused]] auto iteration : state) {
    for (options.seed = 1; options.seed <= kStoreSeeds; ++options.seed) {
      const StressResult result = run_stress(options).value();
      state.counters["answered"] += answered(result);
      for (const char* name : {"stale", "lost", "unknown", "unavailable"})
        state.counters[name] += result.layers.fields["store"][name].get<double>();
      state.counters["failures"] += static_cast<double>(result.churn.failures);
    }
  }
}
BENCHMARK(store_under_churn)
    ->Name("Store/Churn")
    ->ArgNames({"store", "guard", "lifetime"})
    ->ArgsProduct({{0, 1}, {1, 0}, {200, 20}})
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

// 32 operations are open at any time.
void history_checker(benchmark::State& state) {
  constexpr std::size_t kOperations = 1'000'000;
  constexpr std::size_t kOpen = 32;
  Random random(1);
  std::vector<std::optional<std::string>> values(static_cast<std::size_t>(state.range(0)));
  std::vector<history::Operation> operations;
  for (std::size_t i = 0; i < kOperations; ++i) {
    const std::size_t key = random.below(values.size());
    const bool is_put = random.chance(0.5);
    if (is_put) values[key] = absl::StrCat(i);
    operations.push_back({is_put, absl::StrCat(key), values[key], i + 1, i + kOpen});
  }
  for ([[maybe_unused]] auto iteration : state) {
    history::LinearizabilityChecker checker;
    for (std::size_t i = 0; i < kOperations; ++i) {
      checker.take(history::Stage::kBegun, operations[i]);
      if (i + 1 >= kOpen && checker.take(history::Stage::kDone, operations[i + 1 - kOpen]))
        throw RingBroke("the history is not linearizable");
    }
    state.counters["values_remembered"] = static_cast<double>(checker.values_remembered());
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(kOperations));
}
BENCHMARK(history_checker)
    ->Name("Store/Checker")
    ->ArgName("keys")
    ->Arg(1)
    ->Arg(100)
    ->Arg(100'000)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace chord::bench
