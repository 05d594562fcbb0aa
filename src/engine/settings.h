#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>

#include "engine/input.h"
#include "engine/latency.h"

namespace chord {

inline constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

// A cluster of this many is run for its volume, and a smaller one for its interleavings.
inline constexpr std::size_t kLargeCluster = 256;

// The end of a pause or an outage, on a clock that has been turned back.
constexpr std::int64_t rewound(std::int64_t until_ns, std::int64_t by_ns) {
  return until_ns == kNever ? kNever : std::max<std::int64_t>(until_ns - by_ns, 0);
}

struct NetworkFaults {
  // After a tick, the chance that the node freezes, and for how long.
  double pause_chance = 0;
  std::int64_t pause_ns = 0;
  // The mean of an exponential delay.
  std::int64_t delay_ns = 0;
  double loss = 0;
  // One-way messages from one node to another arrive in the order in which they were sent.
  bool keeps_order = false;
  // One of these, or a failing link. The one test that a run without faults pays for.
  bool any = false;
  std::shared_ptr<const Latency> latency{};

  // What waits must allow for: the mean delay, on the slowest link.
  [[nodiscard]] std::int64_t slowest_link_ns() const {
    return delay_ns + (latency != nullptr ? latency->longest_ns : 0);
  }
};

struct EngineSettings {
  std::size_t threads = 1;
  // One worker on the calling thread, in virtual time: the run is a function of the seed.
  bool is_seeded = false;
  std::uint64_t seed = 0;
  // The mean time between a node's ticks. Zero is flat out.
  std::int64_t period_ns = 0;
  std::int64_t timeout_ns = 1'000'000;
  // Otherwise a call times out only once it is really lost.
  bool times_out_by_clock = false;
  bool records = false;
  NetworkFaults faults{};
};

// The order in which flat-out nodes get their ticks.
enum class TickOrder : std::uint8_t {
  // Everyone in turn, with neighbours far apart in time, so that their work seldom meets.
  kSpread,
  // Everyone in turn by address, so that it meets all the time.
  kAdjacent,
  kRandom,
};

// Which of a worker's inputs comes next.
enum class Pick : std::uint8_t { kOldest, kRandom, kPriority };

// What the workers do between two safepoints.
struct EpochPlan {
  // Flat out, over all workers. The epoch ends when one has used its share and lingered.
  std::uint64_t tick_budget = 0;
  // Turns after that. What is left stays in flight.
  std::uint64_t linger = 0;
  // A worker gives no tick while it has this many inputs waiting and calls open.
  std::size_t window = 8;
  TickOrder order = TickOrder::kSpread;
  Pick pick = Pick::kOldest;
  double yield_chance = 0;
  // The chance that a message is kept back until the next epoch.
  double straggle_chance = 0;
  // The chance that one kept back in the last epoch is kept back again.
  double straggle_on_chance = 0;
  // No node gets a tick, so the cluster comes to rest.
  bool draining = false;
  // There is so little to do at a time that waking other threads would be most of the work.
  bool is_sparse = false;
  // Virtual time runs no further than this in search of a timer.
  std::int64_t until_ns = kNever;
  // Each tick carries these. The protocol gives them their meaning.
  TickFlags tick_flags = 0;
  // Over all workers. One that has more than its share in flight adds kOverloaded to its ticks.
  std::int64_t most_calls = std::numeric_limits<std::int64_t>::max();

  [[nodiscard]] bool is_in_order() const { return pick == Pick::kOldest && yield_chance == 0; }
};

}  // namespace chord
