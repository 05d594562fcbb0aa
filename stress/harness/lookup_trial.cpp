#include "harness/lookup_trial.h"

#include <absl/container/flat_hash_set.h>
#include <absl/strings/str_cat.h>

namespace chord {
namespace {

constexpr std::uint64_t kLookupStream = 0x100c;

}  // namespace

LookupTrial::LookupTrial(CheckedCluster& cluster, const Pacer& pacer, std::uint64_t lookups)
    : cluster_(cluster),
      pacer_(pacer),
      watch_(cluster),
      random_(cluster.options().seed, kLookupStream),
      wanted_(lookups),
      suspicions_before_(cluster.runtime().counts()[Count::kLookupSuspicions]) {
  cluster.runtime().maintain_fingers(false);
}

std::optional<EpochPlan> LookupTrial::next_epoch() {
  collect();
  if (totals_.count == wanted_) return std::nullopt;
  if (totals_.count == started_) start_batch();
  watch_.expect_progress(cluster_.runtime().counts()[Count::kLookupQueries] + totals_.count,
                         "a lookup never ends");
  return pacer_.draining();
}

void LookupTrial::blame_wrong_answer() {
  if (totals_.wrong > 0) cluster_.blame_lookups(suspicions_before_, kWrongLookup, first_wrong_);
}

void LookupTrial::collect() {
  for (const LookupResult& result : cluster_.runtime().take_lookup_results()) {
    ++totals_.count;
    totals_.hops += result.hops;
    totals_.timeouts += result.timeouts;
    totals_.owner_timeouts += result.owner_timeouts;
    const Id owner = cluster_.network().owner_of(result.key);
    if (result.node == owner || totals_.wrong++ > 0) continue;
    first_wrong_ =
        absl::StrCat("the key ", result.key, " belongs to ", owner, ", and its lookup gave ",
                     result.node ? absl::StrCat(*result.node) : "no answer");
  }
}

// A node runs one lookup at a time, so the origins of a batch are distinct.
void LookupTrial::start_batch() {
  constexpr std::size_t kMaxBatch = 1024;
  absl::flat_hash_set<Slot> origins;
  const std::size_t batch =
      std::min({cluster_.network().size() / 2 + 1, kMaxBatch, wanted_ - started_});
  while (origins.size() < batch) {
    const Slot origin = random_.below(cluster_.directory().size());
    if (!cluster_.is_member(origin) || !origins.insert(origin).second) continue;
    cluster_.runtime().start_lookup(origin,
                                    random_.next() & cluster_.settings().protocol.space.max());
  }
  started_ += batch;
}

}  // namespace chord
