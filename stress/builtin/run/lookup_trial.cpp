#include "builtin/run/lookup_trial.h"

#include "builtin/run/finger_monitor.h"
#include "node/lookup/checker.h"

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
  if (lookups > 0) totals_.wrong_fingers = share_of_wrong_fingers(cluster);
}

std::optional<EpochPlan> LookupTrial::next_epoch() {
  collect();
  if (totals_.count == wanted_) return std::nullopt;
  // A full recorder needs a moment with no lookup open.
  if (totals_.count == started_ && !cluster_.recorder().is_full()) start_batch();
  watch_.expect_progress(cluster_.runtime().counts()[Count::kLookupQueries] + totals_.count,
                         "a lookup never ends");
  return pacer_.draining();
}

void LookupTrial::report_wrong_answer() {
  if (totals_.wrong == 0) return;
  cluster_.report_lookup_fault(suspicions_before_, kWrongLookup,
                               lookup::reason_to_reject(named_wrong_, cluster_.network()));
}

void LookupTrial::collect() {
  for (const lookup::Result& result : cluster_.runtime().take_lookup_results()) {
    ++totals_.count;
    totals_.hops += result.hops;
    totals_.timeouts += result.timeouts;
    totals_.owner_timeouts += result.owner_timeouts;
    if (lookup::reason_to_reject(result, cluster_.network()).empty()) continue;
    if (totals_.wrong++ == 0 || lookup::is_named_before(result, named_wrong_))
      named_wrong_ = result;
  }
}

void LookupTrial::start_batch() {
  constexpr std::size_t kMaxBatch = 1024;
  const std::size_t batch = std::min({cluster_.size() / 2 + 1, kMaxBatch, wanted_ - started_});
  for (const std::uint64_t end = started_ + batch; started_ < end;) {
    const Slot origin = random_.below(cluster_.directory().size());
    if (!cluster_.is_member(origin)) continue;
    ++started_;
    cluster_.runtime().start_lookup(origin, random_.next() & cluster_.settings().nodes.space.max());
  }
}

}  // namespace chord
