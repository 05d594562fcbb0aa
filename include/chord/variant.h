// The seams of the protocol. Variant itself is correct Chord; a subclass overrides what it changes.
//
// One object serves every node of a run, from many threads at once. For a run to be replayed, each
// method must be a function of its arguments alone. An exception ends the run, and reaches the
// caller.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>

#include "chord/identifier.h"
#include "chord/state.h"

namespace chord {

// The node that takes a step. A step must leave 1 to r successors: a longer list is cut, and an
// empty one becomes the node itself.
struct Self {
  Id id;
  IdSpace space;
  State& state;
};

// The state of a queried node at the instant it answered. Valid during the call only.
struct Answer {
  Id id;
  std::optional<Id> prdc;
  std::span<const Id> succ;
};

// What a node does with a query that arrives while it waits for an answer of its own.
enum class Response : std::uint8_t { kAnswer, kHold, kRefuse, kIgnore };

enum class Rectify : std::uint8_t { kAdopt, kKeep, kAdoptIfPrdcIsDead };

// The paper's rules for changing state, one for each step method of Variant.
enum class Rule : std::uint8_t {
  kJoin,
  kStabilizeFromSuccessor,
  kDropDeadSuccessor,
  kStabilizeFromPredecessor,
  kRectify,
};

class RuleSet {
 public:
  constexpr RuleSet() = default;
  constexpr RuleSet(std::initializer_list<Rule> rules) {
    for (const Rule rule : rules) bits_ |= 1U << static_cast<unsigned>(rule);
  }
  [[nodiscard]] constexpr bool contains(Rule rule) const {
    return (bits_ >> static_cast<unsigned>(rule) & 1U) != 0;
  }
  [[nodiscard]] constexpr bool empty() const { return bits_ == 0; }

 private:
  unsigned bits_ = 0;
};

class Variant {
 public:
  Variant() = default;
  Variant(const Variant&) = delete;
  Variant& operator=(const Variant&) = delete;
  virtual ~Variant() = default;

  // Lower-case letters, digits and hyphens.
  [[nodiscard]] virtual std::string name() const;
  [[nodiscard]] virtual std::string summary() const;

  // The rules that this variant changes on purpose. The checker takes their results as given and
  // judges them by the harm they do; any other difference from the paper is a Refinement fault.
  [[nodiscard]] virtual RuleSet departures() const { return {}; }

  // Returns false to abort the join.
  [[nodiscard]] virtual bool join(const Self& self, const Answer& new_prdc) const;
  // Returns newSucc when the next step is StabilizeFromPredecessor.
  [[nodiscard]] virtual std::optional<Id> stabilize_from_successor(const Self& self,
                                                                   const Answer& head) const;
  // StabilizeFromSuccessor after a timeout. Returns true to take the step again.
  [[nodiscard]] virtual bool drop_dead_successor(const Self& self) const;
  virtual void stabilize_from_predecessor(const Self& self, const Answer& new_succ) const;
  [[nodiscard]] virtual Rectify rectify(Id self, const State& state, Id new_prdc) const;

  // For a state query that meets a stabilize step in flight.
  [[nodiscard]] virtual Response while_stabilizing(bool asker_is_older) const;
  // For any query that meets a Join in flight. There is no state yet, so kAnswer refuses.
  [[nodiscard]] virtual Response while_joining() const;
};

}  // namespace chord
