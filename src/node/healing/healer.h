// One node's part in a Chord that mends any damage, as long as its nodes are connected.
//
// The paper's node forgets pointers, and that is how a ring falls apart for good. Here each pointer
// that is let go becomes a *hint*. The node looks up who comes before it, and offers it there. That
// node *meets* it if it lies before its head, by the paper's StabilizeFromPredecessor. So a pointer
// is dropped only once a chain of shorter ones leads to the same node, and the network stays
// connected. Now and then a node *audits* a pointer that it holds in the same way, which finds
// rings that each look sound. docs/healing.md has the argument.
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
// Take this hint off my hands.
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

// A Variant that derives from this heals. It is no promise to users.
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

// Silent nodes that a node keeps trying, one in this many ticks.
inline constexpr std::size_t kMemory = 8;
inline constexpr std::uint32_t kTicksPerProbe = 16;

// A node with this many hints takes no more from others, and lets those in flight land before it
// goes on stabilizing. It drops any beyond twice as many.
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
  // With 1, as in a scenario, every tick probes too.
  std::uint32_t ticks_between_audits = 1;

  // In this many audits a node comes to every pointer and to all of its memory.
  static constexpr std::size_t audits_per_cycle(std::size_t r, std::size_t finger_levels) {
    return r + finger_levels + 3 + kMemory;
  }
};

// Told to the checker.
struct HintDropped {};

// All that a healer knows when it has no call open.
struct Saved {
  std::uint32_t ticks = 0;
  std::uint32_t probes = 0;
  std::uint8_t ticks_unnotified = 0;
  bool has_audited_self = false;
  std::vector<Id> memory{};
  // With Hint::is_worth_remembering.
  std::vector<std::pair<Id, bool>> hints{};
};

// The layers under it.
struct Below {
  ring::Node& ring;
  lookup::Router& router;
};

// The methods that take a context are in healer_inline.h.
class Healer {
 public:
  // The nodes' audits and probes begin at different times.
  static Saved fresh(Id self);
  Healer(const Saved& saved, const Below& below, Id self, std::size_t finger_levels);
  [[nodiscard]] Saved saved() const;

  void on_tick(auto& context);
  void on_notify() { ticks_unnotified_ = 0; }
  void on_message(const Origin& origin, const Message& message, const Below& below, auto& context);
  void on_timeout(CallId call, auto& context);
  void on_lookup(const lookup::Result& result, auto& context);
  void introduce(Id node, auto& context) { add({.node = node}, context); }
  // Call after each input. It notices what the node has let go, and begins what is due.
  void carry_on(const Below& below, auto& context);

  [[nodiscard]] bool awaits(CallId call) const;
  [[nodiscard]] bool is_busy() const { return probe_call_ != 0 || has_hints_in_flight(); }
  [[nodiscard]] bool is_crowded(std::size_t r) const {
    return hints_.size() >= crowd_of_hints(r) && has_hints_in_flight();
  }
  // Its memory and its hints.
  [[nodiscard]] std::vector<Id> acquaintances() const;

 private:
  struct Hint {
    enum class Stage : std::uint8_t {
      // For the next tick, after a try that failed.
      kWaiting,
      kDue,
      kLooking,
      kPinging,
      kOffering,
      // For the ring to be at rest.
      kToMeet,
      kMeeting,
    };

    Id node = 0;
    // Should it be silent. An audit's pointer is still held, and an evicted one has had its time.
    bool is_worth_remembering = true;
    // In this try.
    bool is_live = false;
    Stage stage = Stage::kDue;
    // Who should meet it.
    std::optional<Id> place{};
    // Of a meeting, the age of its operation.
    CallId call = 0;
  };

  [[nodiscard]] bool has_hints_in_flight() const;
  Hint* hint_of(Id node);
  Hint* hint_awaiting(CallId call);
  void drop(const Hint& hint) { hints_.erase(hints_.begin() + (&hint - hints_.data())); }
  static void put_off(Hint& hint) {
    hint = {hint.node, hint.is_worth_remembering, false, Hint::Stage::kWaiting};
  }
  // Returns false if they are as they were. Otherwise `before` is that.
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
  // The oldest first.
  std::vector<Id> memory_;
  // As of the last input: the list, the predecessor, then the fingers.
  std::vector<Id> pointers_;
  // How many at the end of that list were its own padding.
  std::uint8_t padding_ = 0;
  std::uint8_t ticks_unnotified_;
  // Since its pointers last changed.
  bool has_audited_self_;
  std::uint32_t ticks_;
  std::uint32_t probes_;
  Id probed_ = 0;
  CallId probe_call_ = 0;
};

}  // namespace chord::healing
