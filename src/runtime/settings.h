#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "chord/options.h"
#include "common/step_log.h"
#include "protocol/effects.h"

namespace chord {

struct Faults {
  Outage pause{};
  std::int64_t delay_ns = 0;
  double loss = 0;
  std::uint8_t retries = 0;
  // One of these, or a failing link. The one test that a run without faults pays for.
  bool any = false;
};

struct RuntimeSettings {
  Protocol protocol;
  std::size_t threads = 1;
  std::uint64_t seed = 0;
  // Zero is flat out.
  std::int64_t period_ns = 0;
  std::int64_t timeout_ns = 1'000'000;
  Detector detector = Detector::kPerfect;
  bool fingers = true;
  QuietSteps quiet_steps = QuietSteps::kInOrder;
  Scheduler scheduler = Scheduler::kThreads;
  bool records = false;
  Faults faults{};
  // Zero unless the network grows from its one member.
  std::size_t founding_principals = 0;

  [[nodiscard]] bool is_seeded() const { return scheduler != Scheduler::kThreads; }
};

// The order in which flat-out nodes are offered a stabilize.
enum class SweepOrder : std::uint8_t {
  // Everyone in turn, with neighbours far apart in time, so that steps seldom meet.
  kSpread,
  // Everyone in turn along the ring, so that steps meet all the time.
  kAdjacent,
  kScattered,
};

// Which actor with mail runs next.
enum class Pick : std::uint8_t { kOldest, kRandom, kPriority };

// What the workers do between two pauses.
struct EpochPlan {
  // Offers of a stabilize, over all workers. One goes unused on a node that is dead or busy.
  std::uint64_t tickets = 0;
  // Activations on each worker once the tickets are gone. What is left stays in the mailboxes.
  std::uint64_t linger = 0;
  // A worker offers no stabilize while this many of its actors have mail.
  std::size_t window = 8;
  SweepOrder order = SweepOrder::kSpread;
  Pick pick = Pick::kOldest;
  double yield_chance = 0;
  // The chance that a message is kept back until the next epoch.
  double straggle_chance = 0;
  // Finish the operations that are open and begin no other.
  bool draining = false;
  // Virtual time runs no further than this in search of a timer.
  std::int64_t until_ns = std::numeric_limits<std::int64_t>::max();
};

}  // namespace chord
