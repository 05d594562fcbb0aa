#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "runtime/courier.h"
#include "runtime/priorities.h"
#include "runtime/ring_shell.h"
#include "runtime/sweep.h"

namespace chord {

// A lane's part in one epoch.
struct Assignment {
  // The range that it sweeps first, if it offers stabilizes at all.
  std::optional<std::size_t> range;
  // Its share of the tickets, where they are scattered.
  std::uint64_t tickets = 0;
  bool helps_others = true;
  // The cluster's clock is the wall clock plus this.
  std::int64_t clock_offset_ns = 0;
};

// One worker's share of a cluster: its run queue, timers and logs, and the loop that runs them.
// One thread at a time.
class alignas(128) Lane {
 public:
  Lane(ActorTable& table, Sweep& sweep, std::size_t index);

  void run_epoch(const Assignment& assignment);

  Courier& courier() { return courier_; }
  [[nodiscard]] const Courier& courier() const { return courier_; }
  RingShell& shell() { return shell_; }

 private:
  static constexpr std::uint64_t kActivationsPerClockRead = 128;
  // Ends the epoch even if messages breed faster than the window lets tickets be used.
  static constexpr std::uint64_t kMaxActivationsPerTicket = 64;

  std::uint64_t run_one_by_one(bool offering);
  std::uint64_t run_in_waves();
  bool offer_stabilize();
  bool take_block();
  void read_clock();
  bool jump_to_timer();
  std::size_t pick();
  void activate(Slot slot);
  void maybe_yield();

  ActorTable& table_;
  Sweep& sweep_;
  Courier courier_;
  RingShell shell_;
  Priorities priorities_;
  Assignment assignment_;
  // What is left of the block in hand: positions in passes of `stride_`.
  Sweep::Block block_;
  Slot stride_ = 1;
  Slot pass_ = 0;
  Slot position_ = 0;
  std::uint64_t unused_offers_ = 0;
  // Keeps the actors that it runs until the end of the block.
  bool retains_ = false;
  std::int64_t next_yield_ns_ = 0;
};

}  // namespace chord
