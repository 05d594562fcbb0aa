#include "runtime/lane.h"

#include <algorithm>
#include <thread>

#include "runtime/clock.h"

namespace chord {

Lane::Lane(ActorTable& table, Sweep& sweep, std::size_t index)
    : table_(table), sweep_(sweep), courier_(table, index), shell_(courier_) {}

void Lane::run_epoch(const Assignment& assignment) {
  const EpochPlan& plan = table_.plan;
  assignment_ = assignment;
  unused_offers_ = 0;
  courier_.straggle_chance = plan.straggle_chance;
  courier_.post_stragglers();
  const bool offering = assignment.range.has_value();
  // A block's mail is nearly all its own. A small ring is run for its mail between threads.
  retains_ = offering && plan.order != SweepOrder::kScattered &&
             table_.directory.size() >= Sweep::kBlockSlots;
  const bool in_waves = retains_ && !table_.settings.is_seeded() && plan.pick == Pick::kOldest &&
                        plan.yield_chance == 0;
  if (in_waves) courier_.counts[Count::kActivations] += run_in_waves();
  courier_.counts[Count::kActivations] += run_one_by_one(offering && !in_waves);
  courier_.release_retained();
  courier_.flush_outbound();
  // Whatever is sent during the pause is due in the very next epoch.
  courier_.straggle_chance = 0;
}

// Until the tickets are gone, if it is offering, and then a little longer. Returns the activations.
std::uint64_t Lane::run_one_by_one(bool offering) {
  constexpr std::uint64_t kActivationsPerFlush = 16;
  const EpochPlan& plan = table_.plan;
  const bool seeded = table_.settings.is_seeded();
  RunQueue& ready = courier_.ready;
  std::uint64_t limit = plan.linger + (offering ? plan.tickets * kMaxActivationsPerTicket : 0);
  for (std::uint64_t done = 0;; ++done) {
    if (done % kActivationsPerClockRead == 0 || seeded) read_clock();
    if (done % kActivationsPerFlush == 0 || ready.empty()) courier_.flush_outbound();
    while (offering && ready.size() < plan.window) {
      offering = offer_stabilize();
      if (!offering) limit = done + plan.linger;
    }
    // An actor that is released while still on the list would be touched after another took it.
    if (!offering && std::exchange(retains_, false)) courier_.release_retained();
    if (done >= limit || (ready.empty() && !jump_to_timer())) return done;
    if (plan.pick != Pick::kOldest) ready.move_to_front(pick());
    if (plan.yield_chance > 0) maybe_yield();
    activate(ready.pop());
  }
}

// The usual epoch of a large ring, until the tickets are gone. Actors that were offered a stabilize
// together take each turn of it together, which a core predicts well. Returns the activations.
[[CHORD_FLATTEN]] std::uint64_t Lane::run_in_waves() {
  const std::uint64_t limit = table_.plan.tickets * kMaxActivationsPerTicket;
  const std::size_t window = table_.plan.window;
  RunQueue& ready = courier_.ready;
  std::uint64_t done = 0;
  for (std::uint64_t clock_due = 0; done < limit;) {
    if (done >= clock_due) {
      read_clock();
      clock_due = done + kActivationsPerClockRead;
    }
    courier_.flush_outbound();
    if (2 * ready.size() <= window) {
      while (ready.size() < window) {
        if (!offer_stabilize()) return done;
      }
    }
    std::size_t wave = ready.size();
    for (done += wave; wave > 0; --wave) activate(ready.pop());
  }
  return done;
}

// Uses one ticket. Returns false when there is none left.
bool Lane::offer_stabilize() {
  // Every node is waiting for something, which more offers will not bring.
  if (unused_offers_ > 8 * std::uint64_t{table_.directory.size()}) return false;
  Slot slot = 0;
  if (table_.plan.order == SweepOrder::kScattered) {
    if (assignment_.tickets == 0) return false;
    --assignment_.tickets;
    slot = courier_.random.below(table_.directory.size());
  } else {
    while (position_ >= block_.size) {
      position_ = ++pass_;
      if (pass_ >= stride_ && !take_block()) return false;
    }
    slot = block_.first + position_;
    position_ += stride_;
    // The next block is most likely the one that follows, and its actors are not in the cache.
    if (slot + block_.size < table_.directory.size() && table_.is_large)
      table_.prefetch(slot + block_.size);
  }
  std::atomic<bool>& wants_tick = table_.wants_tick[slot];
  ++unused_offers_;
  if (wants_tick.load(std::memory_order_relaxed)) {
    unused_offers_ = 0;
    wants_tick.store(false, std::memory_order_relaxed);
    courier_.post(courier_.signal(slot, Signal::kTick));
  }
  return true;
}

bool Lane::take_block() {
  constexpr Slot kSpreadStride = 8;
  courier_.release_retained();
  block_ = {};
  pass_ = position_ = 0;
  stride_ = table_.plan.order == SweepOrder::kSpread ? kSpreadStride : 1;
  const std::size_t ranges = assignment_.helps_others ? sweep_.ranges() : 1;
  for (std::size_t i = 0; i < ranges; ++i) {
    if (const auto block = sweep_.take((*assignment_.range + i) % sweep_.ranges())) {
      block_ = *block;
      return true;
    }
  }
  return false;
}

void Lane::read_clock() {
  constexpr std::int64_t kVirtualNsPerActivation = 1'000;
  courier_.now_ns = table_.settings.is_seeded() ? courier_.now_ns + kVirtualNsPerActivation
                                                : wall_ns() + assignment_.clock_offset_ns;
  courier_.post_due();
}

// In virtual time, waiting for the next period takes no pause.
bool Lane::jump_to_timer() {
  const RuntimeSettings& settings = table_.settings;
  if (!settings.is_seeded() || settings.period_ns == 0 || table_.plan.draining ||
      !courier_.stragglers.empty() || courier_.next_due_ns() >= table_.plan.until_ns) {
    return false;
  }
  courier_.now_ns = std::max(courier_.now_ns, courier_.next_due_ns());
  courier_.post_due();
  return true;
}

std::size_t Lane::pick() {
  if (table_.plan.pick == Pick::kRandom) return courier_.random.below(courier_.ready.size());
  return priorities_.pick(courier_.ready, courier_.random);
}

[[CHORD_FLATTEN, gnu::noinline]] void Lane::activate(Slot slot) {
  Mailbox& mailbox = table_.actors[slot].mailbox;
  for (Envelope* envelope = mailbox.take_all(courier_.owner); envelope != nullptr;) {
    Envelope* next = envelope->next;
    shell_.deliver(envelope);
    envelope = next;
  }
  retains_ ? courier_.retain(slot) : courier_.release(slot);
}

// On a busy machine a yield gives away a whole time slice, so yields get an eighth of the time.
void Lane::maybe_yield() {
  if (!courier_.random.chance(table_.plan.yield_chance)) return;
  const std::int64_t before_ns = wall_ns();
  if (before_ns < next_yield_ns_) return;
  std::this_thread::yield();
  ++courier_.counts[Count::kYields];
  const auto lanes = static_cast<std::int64_t>(table_.settings.threads);
  next_yield_ns_ = before_ns + (wall_ns() - before_ns) * 8 * lanes;
  read_clock();
}

}  // namespace chord
