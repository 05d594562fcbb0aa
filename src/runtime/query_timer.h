// The two failure detectors, for the queries of both the ring and the lookups.
#pragma once

#include "runtime/courier.h"

namespace chord {

inline void arm(QueryTimer& timer, Courier& courier, Slot slot, Signal signal) {
  if (timer.armed) return;
  timer.armed = true;
  courier.timers.add(timer.deadline_ns, courier.signal(slot, signal));
}

// The perfect detector acts only on a lost query, so it need not queue its timer before then.
inline void start(QueryTimer& timer, Courier& courier, Slot slot, Signal signal) {
  const RuntimeSettings& settings = courier.table.settings;
  timer.deadline_ns = courier.now_ns + settings.timeout_ns;
  timer.lost = timer.dropped = false;
  timer.retries_used = 0;
  if (settings.detector == Detector::kTimeout) arm(timer, courier, slot, signal);
}

inline void mark_lost(QueryTimer& timer, Courier& courier, Slot slot, Signal signal) {
  timer.lost = true;
  arm(timer, courier, slot, signal);
}

// Call when the timer's signal arrives. Returns true when the query in flight has timed out.
inline bool expires(QueryTimer& timer, bool waiting, Courier& courier, Slot slot, Signal signal) {
  timer.armed = false;
  const bool needs_evidence =
      courier.table.settings.detector == Detector::kPerfect || courier.table.spares_the_living;
  if (!waiting || (needs_evidence && !timer.lost && !timer.dropped)) return false;
  if (courier.now_ns >= timer.deadline_ns) return true;
  arm(timer, courier, slot, signal);
  return false;
}

}  // namespace chord
