// When an actor next tries to stabilize or to join.
#pragma once

#include <algorithm>
#include <cstdint>

#include "runtime/courier.h"

namespace chord {

inline Envelope* tick_for(Courier& courier, Slot slot) {
  return courier.signal(slot, Signal::kTick, courier.table.actors[slot].life + 1);
}

[[gnu::noinline]] inline void set_periodic_tick(Courier& courier, Slot slot) {
  const std::int64_t period_ns = courier.table.settings.period_ns;
  // Within a quarter of the period either way, so that nodes do not fall into step.
  const std::int64_t wait_ns = period_ns * 3 / 4 + courier.random.below(period_ns / 2 + 1);
  // With a short period some tick would always be in a mailbox, and a drain would never end.
  (courier.table.plan.draining ? courier.parked_ticks : courier.timers)
      .add(courier.now_ns + wait_ns, tick_for(courier, slot));
}

inline void tick_at_next_period(Courier& courier, Slot slot) {
  if (courier.table.settings.period_ns != 0) return set_periodic_tick(courier, slot);
  courier.table.wants_tick[slot].store(true, std::memory_order_relaxed);
}

// A refuser usually finishes within microseconds, but may be waiting out a timeout or a pause.
inline std::int64_t after_backoff_ns(const Courier& courier, Slot slot) {
  constexpr std::int64_t kFirstBackoffNs = 1'000;
  constexpr std::uint8_t kMaxDoublings = 30;
  const RuntimeSettings& settings = courier.table.settings;
  std::uint8_t& refusals = courier.table.actors[slot].refusals_in_a_row;
  if (refusals < kMaxDoublings) ++refusals;
  if (refusals == 1) return courier.now_ns;
  const std::int64_t longest_ns =
      std::max(settings.timeout_ns / 8, settings.faults.pause.length.count() / 1024);
  return courier.now_ns + std::min(kFirstBackoffNs << refusals, longest_ns);
}

[[gnu::noinline]] inline void tick_soon(Courier& courier, Slot slot, When when) {
  Envelope* tick = tick_for(courier, slot);
  const std::int64_t due_ns =
      when == When::kAtOnce ? courier.now_ns : after_backoff_ns(courier, slot);
  if (due_ns > courier.now_ns) return courier.timers.add(due_ns, tick);
  courier.post_or_keep_back(tick);
}

}  // namespace chord
