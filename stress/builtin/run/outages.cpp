#include "builtin/run/outages.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace chord {
namespace {

constexpr std::uint64_t kOutageStream = 0x0ff;
// Every message is tested against each.
constexpr std::size_t kMaxCuts = 64;

}  // namespace

Outages::Outages(CheckedCluster& cluster)
    : cluster_(cluster), random_(cluster.options().seed, kOutageStream) {}

void Outages::inject() {
  Runtime& runtime = cluster_.runtime();
  const Options& options = cluster_.options();
  const std::uint64_t stabilizes = runtime.counts()[Count::kStabilizes];
  const auto operations =
      static_cast<double>(stabilizes - std::exchange(stabilizes_seen_, stabilizes));
  // What was earned during a calm spell is not owed.
  if (!runtime.topology().is_disturbed) return cluster_.set_disturbed(true);
  Links& links = runtime.topology().links;
  std::erase_if(links.cuts,
                [&](const Links::Cut& cut) { return cut.until_ns <= runtime.engine().now_ns(); });
  if (is_due(options.one_way.chance, operations) && links.cuts.size() < kMaxCuts) cut_link();
  if (is_due(options.partition.chance, operations) &&
      links.partition_until_ns <= runtime.engine().now_ns()) {
    // Machines fall on a side by chance, since addresses say nothing of where machines are.
    const std::uint64_t salt = random_.next();
    links.sides.resize(cluster_.directory().size());
    for (Slot slot = 0; slot < links.sides.size(); ++slot)
      links.sides[slot] = static_cast<std::uint8_t>(Random::mix(salt + slot) % options.sides);
    links.partition_until_ns = runtime.engine().now_ns() + options.partition.length.count();
    ++partitions_;
  }
}

void Outages::suspend() {
  cluster_.set_disturbed(false);
  cluster_.runtime().engine().thaw();
  cluster_.runtime().topology().links = {};
}

double Outages::operations_between() const {
  const Options& options = cluster_.options();
  return 0.25 / std::max({options.one_way.chance, options.partition.chance, 1e-12});
}

bool Outages::is_due(double chance, double operations) {
  return chance > 0 && random_.chance(1 - std::pow(1 - chance, operations));
}

// Between a member and one of its successors, either way: other links carry no ring maintenance.
void Outages::cut_link() {
  const Directory& directory = cluster_.directory();
  const RingState<Id>& network = cluster_.ring_state();
  const Id node = network.owner_of(directory.id(random_.below(directory.size())));
  const std::span<const Id> succ = network.view(node).succ;
  Slot from = directory.find(node);
  Slot to = directory.find(succ[random_.chance(0.5) ? 0 : random_.below(succ.size())]);
  if (to == kNoSlot || to == from) return;
  if (random_.chance(0.5)) std::swap(from, to);
  cluster_.runtime().topology().links.cuts.push_back(
      {from, to, cluster_.runtime().engine().now_ns() + cluster_.options().one_way.length.count()});
  ++cuts_;
}

}  // namespace chord
