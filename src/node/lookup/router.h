// One node's part in lookups. It reads the ring's state and never writes it, so stale fingers can
// slow a join and cannot harm the ring. The origin drives each lookup hop by hop, and may have many
// open at once.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "chord/variant.h"
#include "engine/input.h"
#include "node/lookup/fingers.h"
#include "node/lookup/messages.h"
#include "node/ring/node.h"

namespace chord::lookup {

// The rules of a correct lookup, which a Variant may override too. Not public API.
class Policy {
 public:
  // Whether `entry`, from the list of the key's predecessor, may be the key's owner.
  [[nodiscard]] virtual bool may_own(Id predecessor, Id entry, Id key) const {
    return !between(predecessor, entry, key);
  }
  [[nodiscard]] virtual bool asks_if_owner_is_live() const { return true; }
  [[nodiscard]] virtual std::size_t owners_dropped_at_a_timeout() const { return 1; }

  virtual ~Policy() = default;
};

inline const Policy kCorrectLookups;

// Lookups of keys that the nodes begin of their own accord.
struct Workload {
  static constexpr std::uint64_t kOne = std::uint64_t{1} << 32U;
  // A node that has this many open begins no more.
  static constexpr std::size_t kMostOpen = 128;

  // Lookups per tick, in units of 1 / kOne.
  std::uint64_t rate = 0;
  // If true, some keys are a node's identifier or next to one.
  bool aims_at_nodes = false;
};

struct Config {
  std::size_t finger_levels = 0;
  // A lookup gives up after this many hops, or timeouts.
  std::uint32_t max_hops = 0;
  bool forgets_dead_fingers = true;
  const Policy* lookup_policy = &kCorrectLookups;
  Workload lookup_workload{};
  // Fingers checked per tick, in units of 1 / Workload::kOne.
  std::uint64_t finger_rate = Workload::kOne / 32;
  // A scenario begins lookups of its own.
  bool has_scripted_lookups = false;
};

enum class Purpose : std::uint8_t { kJoin, kFinger, kKey, kWorkload, kHint, kStore };

// The outcome of a lookup. The checker sees it too.
struct Result {
  Purpose purpose = Purpose::kKey;
  Id origin = 0;
  Id key = 0;
  // newPrdc for a join, the predecessor's head for a hint, else the key's owner. Empty when the
  // lookup failed.
  std::optional<Id> node{};
  // Live nodes asked on the way to the key's predecessor, and dead nodes tried.
  std::uint32_t hops = 0;
  std::uint32_t timeouts = 0;
  // How many of `timeouts` came after the predecessor was found, in search of a live owner.
  std::uint32_t owner_timeouts = 0;
  // One of the timeouts was by the clock alone.
  bool has_suspected = false;
  LamportTime began_at = 0;
  LamportTime ended_at = 0;
  // The last node on the way to the key.
  Id predecessor = 0;
  // When the predecessor had the list that it gave. In mid-step, that is when the step began.
  LamportTime list_as_of = 0;
  // Filled in by a harness that has a clock.
  std::uint64_t took_ns = 0;
};

// These let a harness time the lookups of the Workload, and tell their messages from upkeep.
struct Begun {
  LamportTime at;
};
struct AllAbandoned {};
struct MessageSent {};

// Tells the checker that a lookup took a peer for dead by the clock alone.
struct Suspicion {
  Id peer;
};

// Observed before a finger table changes, so that a checkpoint need copy only those that do.
struct FingersAboutToChange {
  const FingerTable& table;
};

// What lookups read of the ring.
struct RingView {
  static RingView of(const ring::Node& node, auto& context) {
    const ring::OpenQuery* query = node.query();
    // A node that is cut off must not answer as if all were well.
    return {node.is_cut_off(context.config()) ? nullptr : node.last_state(),
            query != nullptr ? query->call : context.now(),
            query != nullptr && !node.is_undefined()};
  }

  // Null unless the node is a member that knows a live successor.
  const State* state = nullptr;
  LamportTime as_of = 0;
  bool is_joining = false;
};

// The methods are in router_inline.h. A method returns a Result when it ends a lookup that another
// layer waits for.
class Router {
 public:
  std::optional<Result> find_new_prdc(Id contact, auto& context);
  std::optional<Result> find(Purpose purpose, Id key, const RingView& ring, auto& context);
  // Now and then, looks up a finger afresh.
  void on_tick(const RingView& ring, auto& context);
  // Looks up one tick's share of the Workload.
  void begin_workload(const RingView& ring, auto& context);
  void on_message(const Origin& origin, const Find& find, const RingView& ring, auto& context);
  std::optional<Result> on_message(const Origin& origin, const Found& found, const RingView& ring,
                                   auto& context);
  std::optional<Result> on_timeout(const Timeout& timeout, const RingView& ring, auto& context);
  void on_fail(auto& context);

  // These are parts of the above. The first is the level, if any, that a tick refreshes.
  std::optional<std::size_t> finger_due(auto& context) const;
  void refresh_finger(std::size_t level, const RingView& ring, auto& context);
  std::optional<Id> next_hop(Id limit, const State& state, auto& context) const;
  // Takes a Closer answer, unless that needs more than to ask `next`.
  bool try_next_hop(CallId call, Id next, auto& context);

  [[nodiscard]] bool is_looking() const { return open_ != nullptr; }
  [[nodiscard]] bool is_looking(Purpose purpose) const { return call_of(purpose) != 0; }
  [[nodiscard]] bool awaits(CallId call) const {
    return is_looking() && lookup_of(call) != open_->end();
  }
  // Zero if there is no such lookup.
  [[nodiscard]] CallId call_of(Purpose purpose) const {
    if (!is_looking()) return 0;
    const auto* lookup =
        std::ranges::find(*open_, purpose, [](const Lookup& each) { return each.result.purpose; });
    return lookup == open_->end() ? 0 : lookup->call;
  }

  void prefetch_lookups() const { prefetch(open_.get(), sizeof(Lookups)); }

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
  using Lookups = absl::InlinedVector<Lookup, 1>;

  [[nodiscard]] Lookup* lookup_of(CallId call) const {
    return std::ranges::find(*open_, call, &Lookup::call);
  }

  Lookup& begin(Purpose purpose, Id key, auto& context);
  Found advice(const Find& find, const RingView& ring, auto& context);
  void set_finger(std::size_t level, Id finger, auto& context);
  void ask(Lookup& lookup, Id node, const std::optional<Id>& limit, const RingView& ring,
           auto& context);
  void ask_round(Lookup& lookup, Id dead, const RingView& ring, auto& context);
  void take_advice(Lookup& lookup, const Found& found, const RingView& ring, auto& context);
  void pass_over_dead_node(Lookup& lookup, const RingView& ring, auto& context);
  void reach_predecessor(Lookup& lookup, const List& list, const RingView& ring, auto& context);
  void try_next_owner(Lookup& lookup, const RingView& ring, auto& context);
  static void finish(Lookup& lookup, std::optional<Id> node);
  std::optional<Result> conclude_if_over(Lookup& lookup, auto& context);

  // Null rather than empty, to save a million nodes the room.
  std::unique_ptr<Lookups> open_;

 public:
  [[no_unique_address]] FingerTable fingers;
};

}  // namespace chord::lookup
