// One node's part in a Chord that mends any damage, as long as its nodes are connected.
//
// The paper's node forgets pointers, and that is how a ring falls apart for good. Here each pointer
// that is let go becomes a *hint*. The node looks up who comes before it, and offers it there. That
// node *meets* it if it lies before its head, by the paper's StabilizeFromPredecessor. So a pointer
// is dropped only once a chain of shorter ones leads to the same node, and the network stays
// connected. Now and then a node *audits* a pointer that it holds in the same way, which finds
// rings that each look sound. docs/design/layers.md has the argument.
//
// It never writes the ring's state: it only asks the ring to take that step.
#pragma once

#include <bit>
#include <span>
#include <variant>
#include <vector>

#include "node/lookup/router.h"

namespace chord::healing {

struct Ping {};
struct Pong {};
// Asks the receiver to take over a hint, so that the sender can drop it.
struct Offer {
  Id node = 0;
};
struct OfferReply {
  bool is_taken = false;
};
// A hint that the receiver may ignore, since the sender still holds the pointer.
struct Suggestion {
  Id node = 0;
};
using Message = std::variant<Ping, Pong, Offer, OfferReply, Suggestion>;

// A Variant that also derives from this class heals. Not public API.
class Policy {
 public:
  [[nodiscard]] virtual std::size_t timeouts_to_cut_off(std::size_t r) const { return r; }
  [[nodiscard]] virtual bool keeps_lost_tails() const { return true; }
  [[nodiscard]] virtual bool keeps_lost_predecessors() const { return true; }
  [[nodiscard]] virtual bool audits() const { return true; }

  virtual ~Policy() = default;
};

inline bool heals(const Variant& variant) {
  return dynamic_cast<const Policy*>(&variant) != nullptr;
}

// A node remembers up to kMemory silent nodes, and pings one every kTicksPerProbe ticks.
inline constexpr std::size_t kMemory = 8;
inline constexpr std::uint32_t kTicksPerProbe = 16;

// The limit on hints. A node that has this many accepts no more from others, and waits for those in
// flight before it goes on stabilizing. It drops any beyond twice as many.
constexpr std::size_t crowd_of_hints(std::size_t r) { return 32 + 4 * r; }

// An audit is a lookup, so this keeps their share of the messages the same at any size.
constexpr std::uint32_t ticks_per_audit(std::size_t machines) {
  return 5 * (1 + static_cast<std::uint32_t>(std::bit_width(machines)));
}

struct Config {
  // Null unless the protocol heals.
  const Policy* healing = nullptr;
  // A member that every node knows.
  std::optional<Id> contact{};
  // When this is 1, as in a scenario, every tick also pings a remembered node.
  std::uint32_t ticks_between_audits = 1;

  // In this many audits a node comes to every pointer and to all of its memory.
  static constexpr std::size_t audits_per_cycle(std::size_t r, std::size_t finger_levels) {
    return r + finger_levels + 3 + kMemory;
  }
};

// Tells the checker that a hint was dropped for lack of room.
struct HintDropped {};

// All that a healer knows when it has no call open.
struct Saved {
  std::uint32_t ticks = 0;
  std::uint32_t probes = 0;
  std::uint8_t ticks_unnotified = 0;
  bool has_audited_self = false;
  std::vector<Id> memory{};
  // Each hint's node, and its Hint::is_worth_remembering.
  std::vector<std::pair<Id, bool>> hints{};
};

// The layers that a healer builds on.
struct Below {
  ring::Node& ring;
  lookup::Router& router;
};

// The methods that take a context are in healer_inline.h.
class Healer {
 public:
  // Returns a new healer's state, staggered so that nodes audit and probe at different times.
  static Saved fresh(Id self);
  Healer(const Saved& saved, const Below& below, Id self, std::size_t finger_levels);
  [[nodiscard]] Saved saved() const;

  void on_tick(bool may_audit, auto& context);
  void on_notify() { ticks_unnotified_ = 0; }
  void on_message(const Origin& origin, const Message& message, const Below& below, auto& context);
  void on_timeout(CallId call, auto& context);
  void on_lookup(const lookup::Result& result, auto& context);
  void introduce(Id node, auto& context) { add({.node = node}, context); }
  // Call after each input. Makes hints of pointers that the node dropped, and starts due work.
  void carry_on(const Below& below, auto& context);

  [[nodiscard]] bool awaits(CallId call) const;
  [[nodiscard]] bool is_busy() const { return probe_call_ != 0 || has_hints_in_flight(); }
  [[nodiscard]] bool is_crowded(std::size_t r) const {
    return hints_.size() >= crowd_of_hints(r) && has_hints_in_flight();
  }
  // Returns the remembered silent nodes and the nodes of the hints.
  [[nodiscard]] std::vector<Id> acquaintances() const;

 private:
  struct Hint {
    enum class Stage : std::uint8_t {
      // Waits for the next tick, after a try that failed.
      kWaiting,
      kDue,
      kLooking,
      kPinging,
      kOffering,
      // Waits for the ring layer to be at rest.
      kToMeet,
      kMeeting,
    };

    Id node = 0;
    // Whether to remember the node if it is silent. False for an audited or an evicted node.
    bool is_worth_remembering = true;
    // The node is known to be live in the current try.
    bool is_live = false;
    Stage stage = Stage::kDue;
    // The member that should meet the node.
    std::optional<Id> place{};
    // The open call or, during a meeting, the age of the ring's operation.
    CallId call = 0;
  };

  [[nodiscard]] bool has_hints_in_flight() const;
  Hint* hint_of(Id node);
  Hint* hint_awaiting(CallId call);
  void drop(const Hint& hint) { hints_.erase(hints_.begin() + (&hint - hints_.data())); }
  static void put_off(Hint& hint) {
    hint = {hint.node, hint.is_worth_remembering, false, Hint::Stage::kWaiting};
  }
  // Updates `pointers_`. If they changed, returns true and puts the old ones in `before`.
  bool note_pointers(const Below& below, Id self, std::size_t finger_levels,
                     std::vector<Id>& before);

  void add(const Hint& hint, auto& context);
  void audit(Id node, auto& context);
  void give_up_on(const Hint& hint, auto& context);
  void on_pong(CallId call, auto& context);
  void hand_over(Hint& hint, auto& context);
  void keep_what_was_let_go(const Below& below, auto& context);
  void end_meeting(const Below& below, auto& context);
  bool begin_meeting(const Below& below, auto& context);

  std::vector<Hint> hints_;
  // Silent nodes that are still pinged now and then, oldest first.
  std::vector<Id> memory_;
  // As of the last input: the list, the predecessor, then the fingers.
  std::vector<Id> pointers_;
  // How many entries at the end of the list in `pointers_` are the node's own padding.
  std::uint8_t padding_ = 0;
  std::uint8_t ticks_unnotified_;
  // Whether the node has audited itself since its pointers last changed.
  bool has_audited_self_;
  std::uint32_t ticks_;
  std::uint32_t probes_;
  Id probed_ = 0;
  CallId probe_call_ = 0;
};

}  // namespace chord::healing
