#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "chord/state.h"

namespace chord {

enum class LookupKind : std::uint8_t {
  kFind,   // Who is closest before `limit`? With no limit: who is your predecessor?
  kFound,  // `next` is closer; without one, the sender precedes the key and `succ` is its list.
  kLost,   // As Kind::kLost.
};

struct LookupMessage {
  LookupKind kind = LookupKind::kFind;
  Id from = 0;
  Id to = 0;
  std::uint64_t token = 0;
  Id key = 0;
  // `limit` in kFind, `next` in kFound.
  std::optional<Id> pointer{};
  std::span<const Id> succ{};
};

enum class Purpose : std::uint8_t { kJoin, kFinger, kKey };

struct LookupResult {
  Purpose purpose = Purpose::kKey;
  Id key = 0;
  // newPrdc for a join, else the key's owner. Empty when the lookup failed.
  std::optional<Id> node;
  // Live nodes asked on the way to the key's predecessor, and dead nodes tried.
  std::uint32_t hops = 0;
  std::uint32_t timeouts = 0;
  // Those of the timeouts that came after the predecessor, in search of a live owner.
  std::uint32_t owner_timeouts = 0;
};

class RouterEffects {
 public:
  virtual void send(const LookupMessage& message) = 0;
  virtual void finish(const LookupResult& result) = 0;

 protected:
  ~RouterEffects() = default;
};

struct RouterTurn {
  Id self;
  // Null when the node is not a member.
  const State* state;
  // fingers[i] follows self + 2^(m - 1 - i). An entry equal to `self` is unknown.
  std::span<Id> fingers;
  IdSpace space;
  std::uint32_t max_hops;
  bool forgets_dead_fingers;
  RouterEffects& effects;
};

// The point whose successor is finger `level` of `node`.
constexpr Id finger_start(Id node, std::size_t level, IdSpace space) {
  return space.add(node, Id{1} << (static_cast<std::size_t>(space.bits) - 1 - level));
}

// One node's part in lookups, as a pure state machine. It reads the ring's state and never writes
// it, so stale fingers can slow a join and cannot harm the ring. The origin drives each lookup hop
// by hop, one lookup at a time; beginning another abandons the first.
class Router {
 public:
  void find_new_prdc(Id contact, const RouterTurn& turn);
  void find_owner(Id key, const RouterTurn& turn);
  // Call after each stabilize operation. Returns true when it is time for refresh_finger.
  bool count_stabilize() {
    if (stabilizes_until_refresh_ == 0) return !is_looking();
    --stabilizes_until_refresh_;
    return false;
  }
  // Looks up the next finger afresh.
  void refresh_finger(const RouterTurn& turn);

  void handle(const LookupMessage& message, const RouterTurn& turn);
  void time_out(const RouterTurn& turn);
  // Forgets the lookup and the fingers.
  void reset(const RouterTurn& turn);

  [[nodiscard]] bool is_looking() const { return lookup_ != nullptr; }
  [[nodiscard]] bool awaits(std::uint64_t token) const { return is_looking() && token == token_; }

  // Spreads the nodes' finger lookups over time.
  void stagger(std::uint64_t draw, std::size_t levels);

 private:
  struct Lookup {
    LookupResult result;
    Id asked = 0;
    // Nodes that answered, each closer to the key than the one before.
    absl::InlinedVector<Id, 12> path{};
    absl::InlinedVector<Id, 4> dead{};
    // Once the predecessor is known: who may own the key, the likeliest last.
    absl::InlinedVector<Id, 4> owners{};
  };

  void begin(Purpose purpose, Id key);
  void ask(Id node, std::optional<Id> limit, const RouterTurn& turn);
  void ask_round_dead_node(Id dead, const RouterTurn& turn);
  void on_found(const LookupMessage& found, const RouterTurn& turn);
  void reach_predecessor(Id predecessor, std::span<const Id> succ, const RouterTurn& turn);
  void try_next_owner(const RouterTurn& turn);
  void finish(std::optional<Id> node, const RouterTurn& turn);

  std::unique_ptr<Lookup> lookup_;
  std::uint32_t token_ = 0;
  std::uint8_t next_level_ = 0;
  std::uint8_t stabilizes_until_refresh_ = 0;
  // A new member fills its table as fast as it can.
  bool table_filled_ = true;
};

}  // namespace chord
