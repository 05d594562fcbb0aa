#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <numeric>
#include <vector>

#include "common/directory.h"
#include "engine/fibers.h"
#include "engine/inbox.h"
#include "engine/input.h"
#include "engine/links.h"
#include "engine/placement.h"
#include "engine/settings.h"

namespace chord {

class Worker;
class WorkerPool;

// What the workers of a cluster share, whatever its protocol. Apart from the inboxes and
// `epoch_is_over`, it is written only at a safepoint.
struct Topology {
  // `up` marks the nodes that run from the start, by slot.
  Topology(const EngineSettings& with_settings, const Directory& with_directory, Homes with_homes,
           std::vector<std::uint8_t> up)
      : settings(with_settings),
        directory(with_directory),
        homes(std::move(with_homes)),
        workers(std::size_t{*std::ranges::max_element(homes)} + 1),
        first_position(workers + 1),
        positions(homes.size()),
        slots(homes.size()),
        is_up(std::move(up)),
        inboxes(workers),
        thread_of(workers) {
    for (const std::uint8_t home : homes) ++first_position[home + 1U];
    std::partial_sum(first_position.begin(), first_position.end(), first_position.begin());
    std::vector<std::uint32_t> next = first_position;
    for (Slot slot = 0; slot < homes.size(); ++slot)
      slots[positions[slot] = next[homes[slot]]++] = slot;
  }

  [[nodiscard]] std::uint32_t actors_of(std::size_t worker) const {
    return first_position[worker + 1] - first_position[worker];
  }

  const EngineSettings settings;
  const Directory& directory;
  const Homes homes;
  const std::size_t workers;
  // In memory each worker's actors lie together, by address, so workers share no cache lines but at
  // the seams.
  std::vector<std::uint32_t> first_position;
  std::vector<std::uint32_t> positions;
  std::vector<Slot> slots;
  // Those that may be a node's contact.
  std::vector<std::uint8_t> is_up;
  Links links;
  // Loss, pauses and failing links happen only while this is set; delay always does.
  bool is_disturbed = false;
  // For the time being no call times out by the clock alone.
  bool spares_the_living = false;
  // The time from which recorded events count.
  LamportTime recording_base = 0;
  // Each worker deals its actors onto a share of the fibers, so that neighbours have different
  // ones.
  std::vector<std::size_t> first_fiber;
  // By worker. One may use another only at a safepoint.
  std::vector<Worker*> all_workers;
  // These two are null between runs.
  Fibers* fibers = nullptr;
  WorkerPool* pool = nullptr;
  std::vector<Inbox> inboxes;
  // By worker, for this epoch.
  std::vector<std::uint8_t> thread_of;

  alignas(128) std::uint64_t epoch = 0;
  EpochPlan plan;
  std::uint64_t ticks_each = 0;
  // Every turn of this epoch comes after this time.
  LamportTime floor = 0;
  // The timers' clock when the epoch began; on threads it is then the wall clock plus the offset.
  std::int64_t now_ns = 0;
  std::int64_t clock_offset_ns = 0;
  // Relaxed: it carries no data, and a worker that sees it late only works a little longer.
  alignas(128) std::atomic<bool> epoch_is_over{true};
};

}  // namespace chord
