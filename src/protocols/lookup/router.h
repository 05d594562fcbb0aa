// One node's part in lookups. It reads the ring's state and never writes it, so stale fingers can
// slow a join and cannot harm the ring. The origin drives each lookup hop by hop, one lookup at a
// time; beginning another abandons the first.
#pragma once

#include <memory>
#include <optional>

#include "chord/variant.h"
#include "engine/input.h"
#include "protocols/lookup/fingers.h"
#include "protocols/lookup/messages.h"

namespace chord::lookup {

// A Variant may implement this as well. It is no promise to users.
class Policy {
 public:
  // Of the entries in the list of the key's predecessor.
  [[nodiscard]] virtual bool may_own(Id predecessor, Id entry, Id key) const = 0;

 protected:
  ~Policy() = default;
};

struct Config {
  std::size_t finger_levels = 0;
  // A lookup gives up after this many hops, or timeouts.
  std::uint32_t max_hops = 0;
  bool forgets_dead_fingers = true;
  // Null for correct lookups.
  const Policy* lookup_policy = nullptr;
};

enum class Purpose : std::uint8_t { kJoin, kFinger, kKey };

// The next three are also what the checker is told.
struct Result {
  Purpose purpose = Purpose::kKey;
  Id key = 0;
  // newPrdc for a join, else the key's owner. Empty when the lookup failed.
  std::optional<Id> node{};
  // Live nodes asked on the way to the key's predecessor, and dead nodes tried.
  std::uint32_t hops = 0;
  std::uint32_t timeouts = 0;
  // Those of the timeouts that came after the predecessor, in search of a live owner.
  std::uint32_t owner_timeouts = 0;
};

// The node has gone round a peer by the clock alone.
struct Suspicion {
  Id peer;
};

// So that a checkpoint need copy only the tables that change.
struct FingersAboutToChange {
  const FingerTable& table;
};

// The methods are in router_inline.h. `state` is the ring's, and null unless the node is a member
// that knows a live successor. Those that return a node do so when they end a joiner's lookup:
// it is newPrdc, or empty if there is none.
class Router {
 public:
  using JoinResult = std::optional<std::optional<Id>>;

  JoinResult find_new_prdc(Id contact, auto& context);
  void find_owner(Id key, const State* state, auto& context);
  // Now and then, looks a finger up afresh.
  void on_tick(const State* state, auto& context);
  void on_message(const Origin& origin, const Find& find, const State* state, auto& context);
  JoinResult on_message(const Origin& origin, const Found& found, const State* state,
                        auto& context);
  JoinResult on_timeout(const Timeout& timeout, const State* state, auto& context);
  void on_fail(auto& context);

  [[nodiscard]] bool is_looking() const { return lookup_ != nullptr; }
  [[nodiscard]] bool awaits(CallId call) const { return is_looking() && lookup_->call == call; }

  FingerTable fingers;

 private:
  struct Lookup {
    Result result;
    std::size_t level = 0;
    Id asked = 0;
    CallId call = 0;
    bool is_over = false;
    // Nodes that answered, each closer to the key than the one before.
    absl::InlinedVector<Id, 12> path{};
    absl::InlinedVector<Id, 4> dead{};
    // Once the predecessor is known: who may own the key, the likeliest last.
    absl::InlinedVector<Id, 4> owners{};
  };

  Lookup& begin(Purpose purpose, Id key);
  void refresh_finger(std::size_t level, const State* state, auto& context);
  Found advice(const Find& find, const State& state, auto& context);
  void set_finger(std::size_t level, Id finger, auto& context);
  void ask(Id node, std::optional<Id> limit, const State* state, auto& context);
  void ask_round_dead_node(Id dead, const State* state, auto& context);
  void take_advice(const Found& found, const State* state, auto& context);
  void pass_over_dead_node(const State* state, auto& context);
  void reach_predecessor(std::span<const Id> succ, const State* state, auto& context);
  void try_next_owner(const State* state, auto& context);
  void finish(std::optional<Id> node);
  JoinResult conclude_if_over(auto& context);

  std::unique_ptr<Lookup> lookup_;
};

}  // namespace chord::lookup
