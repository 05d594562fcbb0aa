#pragma once

#include <cstdint>
#include <vector>

#include "common/random.h"
#include "runtime/actor_table.h"
#include "runtime/counts.h"
#include "runtime/envelope_pool.h"
#include "runtime/run_queue.h"
#include "runtime/timer_queue.h"

namespace chord {

// Moves envelopes for one worker, and holds all that is private to it; owner only.
struct Courier {
  Courier(ActorTable& with_table, std::size_t lane)
      : table(with_table), pool(table.settings.protocol.r), random(table.settings.seed, lane + 1) {}

  Envelope* address(Slot from, Slot to) {
    Envelope* envelope = pool.take();
    envelope->from = from;
    envelope->to = to;
    return envelope;
  }

  Envelope* signal(Slot to, Signal signal, std::uint64_t value = 0) {
    Envelope* envelope = address(to, to);
    envelope->pack(signal, value);
    return envelope;
  }

  void post(Envelope* envelope) {
    // Once pushed, the envelope may be read and reused on another thread.
    const Slot to = envelope->to;
    Actor& actor = table.actors[to];
    const Mailbox::Pushed pushed = actor.mailbox.push(envelope, owner);
    if (pushed == Mailbox::Pushed::kTookOver ||
        (pushed == Mailbox::Pushed::kToOwn && std::exchange(actor.is_resting, false))) {
      ready.push(to);
    }
  }

  // Call one of these two when an actor has had its turn.
  void release(Slot slot) {
    if (!table.actors[slot].mailbox.try_release(owner)) ready.push(slot);
  }

  // For an actor that this worker will soon write to again, which then takes no atomic write. Mail
  // from other workers waits until release_retained.
  void retain(Slot slot) {
    Actor& actor = table.actors[slot];
    if (actor.mailbox.has_mail(owner)) return ready.push(slot);
    actor.is_resting = true;
    if (!std::exchange(actor.is_retained, true)) retained.push_back(slot);
  }

  void release_retained() {
    for (const Slot slot : retained) {
      Actor& actor = table.actors[slot];
      actor.is_retained = false;
      if (std::exchange(actor.is_resting, false)) release(slot);
    }
    retained.clear();
  }

  // Like post, for what crosses the network.
  void transmit(Envelope* envelope) {
    if (table.settings.faults.any) [[unlikely]] {
      return transmit_with_faults(envelope);
    }
    post_or_keep_back(envelope);
  }

  void post_or_keep_back(Envelope* envelope) {
    if (straggle_chance > 0 && random.chance(straggle_chance)) [[unlikely]] {
      ++counts[Count::kStragglers];
      stragglers.push_back(envelope);
    } else {
      post(envelope);
    }
  }

  // Like transmit, for an actor that is probably not in the cache. The envelope is pushed a few
  // activations later, when the actor has been fetched.
  void transmit_far(Envelope* envelope) {
    if (!table.is_large) return transmit(envelope);
    table.prefetch(envelope->to, 128);
    outbound.push_back(envelope);
  }

  void flush_outbound() {
    for (Envelope* envelope : outbound) transmit(envelope);
    outbound.clear();
  }

  void post_due() {
    while (Envelope* envelope = in_transit.take_due(now_ns)) post(envelope);
    while (Envelope* envelope = timers.take_due(now_ns)) post(envelope);
  }

  [[nodiscard]] std::int64_t next_due_ns() const {
    return std::min(timers.next_due_ns(), in_transit.next_due_ns());
  }

  void post_stragglers() {
    for (Envelope* envelope : stragglers) post(envelope);
    stragglers.clear();
  }

  [[nodiscard]] bool has_mail() const { return !ready.empty() || !stragglers.empty(); }

  // Only during a pause: every envelope on its way, apart from the actors' own timers.
  template <class Visit>
  void visit_in_flight(const Visit& visit) const {
    for (std::size_t i = 0; i < ready.size(); ++i)
      table.actors[ready[i]].mailbox.visit(owner, visit);
    for (const Envelope* envelope : stragglers) visit(*envelope);
    in_transit.visit(visit);
  }

  ActorTable& table;
  EnvelopePool pool;
  Owner owner;
  RunQueue ready;
  std::vector<Slot> retained;
  TimerQueue timers;
  // Delayed by the network, or waiting for a frozen actor.
  TimerQueue in_transit;
  // Periodic ticks that wait for the end of a drain.
  TimerQueue parked_ticks;
  std::vector<Envelope*> stragglers;
  std::vector<Envelope*> outbound;
  Random random;
  Counts counts;
  // The cluster's clock as last read, which is at most some microseconds ago.
  std::int64_t now_ns = 0;
  double straggle_chance = 0;

 private:
  void transmit_with_faults(Envelope* envelope);
  void drop(Envelope* envelope);
};

}  // namespace chord
