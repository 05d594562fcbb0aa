// The rules of the built-in node that you can replace. Variant itself is correct Chord; a subclass
// overrides what it changes.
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
  // The node's identifier.
  Id id;
  // The run's identifier space, for arithmetic that wraps round the circle.
  IdSpace space;
  // The node's pointers, which the step changes in place.
  State& state;
};

// The state of a queried node at the instant it answered. Valid during the call only.
struct Answer {
  // The identifier of the node that answered.
  Id id;
  // The answering node's predecessor, if it has one.
  std::optional<Id> prdc;
  // The answering node's successor list, nearest first.
  std::span<const Id> succ;
};

// What a node does with a query that arrives while it waits for an answer of its own.
// kAnswer: answers at once, from a state that may be out of date.
// kHold: answers when its own step has ended.
// kRefuse: tells the asker to try again.
// kIgnore: stays silent, so the asker takes it for dead.
enum class Response : std::uint8_t { kAnswer, kHold, kRefuse, kIgnore };

// What a notified node does about its predecessor.
// kAdopt: takes the notifier as its predecessor.
// kKeep: changes nothing.
// kAdoptIfPrdcIsDead: pings its predecessor, and takes the notifier if there is no answer.
enum class Rectify : std::uint8_t { kAdopt, kKeep, kAdoptIfPrdcIsDead };

// The paper's rules for changing state, one for each step method of Variant.
enum class Rule : std::uint8_t {
  // Variant::join.
  kJoin,
  // Variant::stabilize_from_successor.
  kStabilizeFromSuccessor,
  // Variant::drop_dead_successor.
  kDropDeadSuccessor,
  // Variant::stabilize_from_predecessor.
  kStabilizeFromPredecessor,
  // Variant::rectify.
  kRectify,
};

// A set of rules, written as a list: {Rule::kJoin, Rule::kRectify}. Empty by default.
class RuleSet {
 public:
  constexpr RuleSet() = default;
  constexpr RuleSet(std::initializer_list<Rule> rules) {
    for (const Rule rule : rules) bits_ |= 1U << static_cast<unsigned>(rule);
  }
  // Returns whether the rule is in the set.
  [[nodiscard]] constexpr bool contains(Rule rule) const {
    return (bits_ >> static_cast<unsigned>(rule) & 1U) != 0;
  }
  // Returns whether the set has no rule.
  [[nodiscard]] constexpr bool empty() const { return bits_ == 0; }

 private:
  unsigned bits_ = 0;
};

// The paper's protocol, one method for each rule. Subclass it, override name() and the rules that
// you change, and give it to register_variant.
class Variant {
 public:
  Variant() = default;
  Variant(const Variant&) = delete;
  Variant& operator=(const Variant&) = delete;
  virtual ~Variant() = default;

  // Returns the name that selects this variant: lower-case letters, digits and hyphens. Every
  // subclass must override it. Default: "correct".
  [[nodiscard]] virtual std::string name() const;
  // Returns the line that `chord protocols` shows. Default: empty for a subclass.
  [[nodiscard]] virtual std::string summary() const;

  // Returns the rules that this variant changes on purpose. The checker takes their results as
  // given and judges them by the harm they do; any other difference from the paper is a Refinement
  // fault. Default: none.
  [[nodiscard]] virtual RuleSet departures() const { return {}; }

  // Sets the first pointers of a joining node, from the member that a lookup found before it.
  // Returns false to abort the join. By default it copies that member's list and takes it as
  // predecessor, but aborts unless the node lies between that member and its first successor.
  [[nodiscard]] virtual bool join(const Self& self, const Answer& new_prdc) const;
  // Takes the answer of the first successor, `head`. Returns a nearer successor to query next, if
  // there is one. By default the list becomes `head` and all but the last of its list, and the
  // result is the predecessor of `head` if that lies between the two nodes.
  [[nodiscard]] virtual std::optional<Id> stabilize_from_successor(const Self& self,
                                                                   const Answer& head) const;
  // Runs in place of stabilize_from_successor when the first successor does not answer. Returns
  // true to query the new first successor next. By default it drops the dead entry, pads the list
  // with its last entry plus one, and returns true.
  [[nodiscard]] virtual bool drop_dead_successor(const Self& self) const;
  // Takes the answer of the nearer successor that stabilize_from_successor returned. By default the
  // list becomes `new_succ` and all but the last of its list.
  virtual void stabilize_from_predecessor(const Self& self, const Answer& new_succ) const;
  // Decides whether the notifier `new_prdc` becomes the predecessor. By default it does if there is
  // no predecessor, if it is nearer than the present one, or if the present one is dead.
  [[nodiscard]] virtual Rectify rectify(Id self, const State& state, Id new_prdc) const;

  // Decides what to do with a query for the node's state that arrives during its own step.
  // `asker_is_older` is true if the asker's operation began first, or if the node waits only for a
  // ping. By default such a query is held and any other refused, so waits cannot form a cycle.
  [[nodiscard]] virtual Response while_stabilizing(bool asker_is_older) const;
  // Decides what to do with any query that arrives during the node's Join. There is no state yet,
  // so kAnswer refuses. Default: kRefuse.
  [[nodiscard]] virtual Response while_joining() const;
};

}  // namespace chord
