// Each argument names the few nodes that it is about, and assumes the invariant only of those. What
// it takes from the network's being finite is marked "Finite", and listed in the result.
#include "prove/any_size.h"

#include <functional>

#include "prove/ordered_points.h"

namespace chord::prove {
namespace {

// The methods that return a Bit assume their premises, and return their conclusion.
class Argument {
 public:
  explicit Argument(const Theorem& theorem) : theorem_(theorem), circuit_(theorem.stop_requests) {
    while (principals_.size() < theorem.invariant.principals) {
      const Term principal = member();
      if (!principals_.empty()) circuit_.assume(ids_.less(principals_.back(), principal));
      principals_.push_back(principal);
    }
    anchor_ = principals_.empty() ? member() : principals_.front();
  }

  Attempt conclude(Bit conclusion) {
    ids_.complete();
    if (!circuit_.can_be({})) return Attempt::kVacuous;
    return circuit_.can_be({!conclusion}) ? Attempt::kOpen : Attempt::kProved;
  }

  // After the step the same principals serve, and any member keeps its part of the invariant.
  Bit step_preserves(Op op) {
    const Term actor = ids_.fresh();
    const Term any = ids_.fresh();
    const Transition step = theorem_.steps.take(op, net_, actor, ids_.fresh());
    const Network after = net_.with(actor, step.after);
    circuit_.assume(step.is_enabled);
    assume_invariant_at({actor, any, step.reads});
    if (op == Op::kStabilizeFromSuccessor) assume_padding_skips_nobody(actor);
    const Terms principals = op == Op::kFail && theorem_.steps.guards_failures()
                                 ? assume_guard(actor, any, after)
                                 : principals_;
    Bits holds = {circuit_.implies(after.live(any), invariant_at(after, any, principals))};
    for (const Term principal : principals) holds.push_back(after.live(principal));
    return circuit_.all(holds);
  }

  // No invariant speaks of predecessors, so this preserves them all.
  Bit step_changes_only_prdc(Op op) {
    const Term actor = ids_.fresh();
    const Transition step = theorem_.steps.take(op, net_, actor, ids_.fresh());
    const NodeTerms before = net_.node(actor);
    circuit_.assume(step.is_enabled);
    return circuit_.all(
        {before.live, step.after.live, same_list(ids_, step.after.succ, before.succ),
         circuit_.implies(step.after.has_new_succ,
                          circuit_.all({before.has_new_succ,
                                        ids_.equal(step.after.new_succ, before.new_succ)}))});
  }

  // Finite: best successors lead from any member to a ring, unless they lead to one with none.
  // Finite: if each leads closer to one node, they all come to it, so there is one ring at most.
  Bit implies(Property property) {
    if (property == Property::kOrderedRing) return ring_is_ordered();
    const Term node = member();
    assume_invariant_at({node});
    if (property == Property::kNoDuplicates) return net_.has_no_duplicates(node);
    if (property == Property::kOrderedSuccessorLists) return net_.has_ordered_list(node);
    const Term best = net_.best_successor(node);
    if (property != Property::kAtMostOneRing) return net_.live(best);
    return circuit_.any(
        {ids_.equal(node, anchor_), ids_.equal(best, anchor_), ids_.between(node, best, anchor_)});
  }

  // The stuck_ lemmas together show that a network in which no member can repair is Ideal.
  Bit stuck_lists_are_copies() {
    const Term node = member();
    assume_invariant_at({node});
    circuit_.assume(!theorem_.steps.repairs(net_, node, theorem_.r));
    return net_.copies_live_head(node);
  }

  Bit stuck_heads_are_right() {
    const Term one = member();
    const Term other = member();
    assume_invariant_at({one, other});
    assume_stuck_at({one, other});
    return !is_last_skip(one, other, head_of(one), head_of(other));
  }

  // Finite: every member is then on a ring, where OrderedRing says that no head skips a member.
  Bit stuck_heads_are_distinct() {
    const Term one = member();
    const Term other = member();
    assume_invariant_at({one, other});
    assume_stuck_at({one, other});
    return circuit_.implies(ids_.equal(head_of(one), head_of(other)), ids_.equal(one, other));
  }

  Bit stuck_predecessors_are_right() {
    const Term node = member();
    const Term other = member();
    const Term before = member();
    assume_stuck_at({before});
    // Finite: some member is the last before `node`. Its head skips nobody, as shown above.
    for (const Term each : {other, head_of(before), net_.prdc(node)})
      circuit_.assume_any({!net_.live(each), !ids_.between(before, each, node)});
    circuit_.assume(!ids_.between(before, node, head_of(before)));
    return circuit_.all({net_.live(net_.prdc(node)), !ids_.between(net_.prdc(node), other, node)});
  }

  Bit ideal_stays(Op op) {
    const Term node = member();
    const Term notifier = member();
    const Transition step = theorem_.steps.take(op, net_, node, notifier);
    assume_invariant_at({node});
    circuit_.assume(
        circuit_.all({step.is_enabled, net_.copies_live_head(node), net_.live(net_.prdc(node))}));
    for (const Term other : {notifier, step.reads})
      circuit_.assume_any({!net_.live(other), !net_.passes_over(node, other)});
    return circuit_.all({same_list(ids_, step.after.succ, net_.list(node)),
                         ids_.equal(step.after.prdc, net_.prdc(node))});
  }

 private:
  Term member() {
    const Term node = ids_.fresh();
    circuit_.assume(net_.live(node));
    return node;
  }
  [[nodiscard]] Term head_of(Term node) const { return net_.succ(node, 0); }

  Bit invariant_at(const Network& network, Term node, const Terms& principals) {
    Bits holds;
    if (theorem_.has_live_successors) holds.push_back(network.has_live_successor(node));
    if (theorem_.has_fitting_new_succ) holds.push_back(network.new_succ_fits(node));
    for (const Term principal : principals) holds.push_back(!network.skips(node, principal));
    return circuit_.all(holds);
  }

  void assume_invariant_at(const Terms& nodes) {
    for (const Term node : nodes)
      circuit_.assume_any({!net_.live(node), invariant_at(net_, node, principals_)});
  }

  // The proof needs only this fact about the padding, which may itself be a member.
  void assume_padding_skips_nobody(Term actor) {
    const Term last = net_.succ(actor, theorem_.r - 1);
    for (const Term principal : principals_)
      circuit_.assume(!ids_.between(last, principal, ids_.plus_one(last)));
  }

  // Every member keeps a live successor, and a principal fails only if there is one to spare.
  // Returns the principals with that one in the victim's place.
  Terms assume_guard(Term victim, Term any, const Network& after) {
    circuit_.assume_any({!after.live(any), after.has_live_successor(any)});
    const Term spare = ids_.fresh();
    Bits is_spare = {net_.live(spare), circuit_.implies(net_.live(any), !net_.skips(any, spare))};
    for (const Term principal : principals_) is_spare.push_back(!ids_.equal(spare, principal));
    Terms left;
    for (const Term principal : principals_) {
      const Bit is_victim = ids_.equal(principal, victim);
      circuit_.assume_any({!is_victim, circuit_.all(is_spare)});
      left.push_back(ids_.choose(is_victim, spare, principal));
    }
    return left;
  }

  // Assumes that these members repair nothing. An earlier lemma shows that their heads are live.
  void assume_stuck_at(const Terms& members) {
    for (const Term node : members)
      circuit_.assume(
          circuit_.all({net_.live(head_of(node)), !theorem_.steps.repairs(net_, node, 1)}));
  }

  // Finite: if any node of a set is skipped by the next of another, one is the last such before the
  // anchor. All four are in the set.
  Bit is_last_skip(Term skipper, Term skipped, Term after_skipper, Term after_skipped) {
    const auto is_later_skip = [&](Term from, Term node, Term to) {
      return circuit_.all({ids_.between(from, node, to), ids_.between(skipped, node, anchor_)});
    };
    return circuit_.all({ids_.between(skipper, skipped, after_skipper),
                         !is_later_skip(skipper, after_skipped, after_skipper),
                         !is_later_skip(skipped, after_skipper, after_skipped)});
  }

  // Finite: a ring member's best successor is on a ring, and no other ring member has the same.
  Bit ring_is_ordered() {
    const Term one = member();
    const Term other = member();
    const Term next = net_.best_successor(one);
    const Term others_next = net_.best_successor(other);
    assume_invariant_at({one, other});
    circuit_.assume(circuit_.all({net_.live(next), net_.live(others_next)}));
    circuit_.assume_any({ids_.equal(one, other), !ids_.equal(next, others_next)});
    return !is_last_skip(one, other, next, others_next);
  }

  const Theorem& theorem_;
  Circuit circuit_;
  OrderedPoints ids_{circuit_, theorem_.r};
  const Network net_{ids_};
  // The principals, in rising order.
  Terms principals_;
  // A principal, if there is any.
  Term anchor_{};
};

using Lemma = std::function<Bit(Argument&)>;

// Of the trial invariant an argument assumes only the live successors that it entails.
std::vector<Lemma> lemmas_of(const Obligation& obligation, bool is_trial) {
  const auto stays = [](Op op) { return [op](Argument& each) { return each.ideal_stays(op); }; };
  switch (obligation.kind) {
    case Obligation::Kind::kStep:
      if (is_trial)
        return {[&](Argument& each) { return each.step_changes_only_prdc(obligation.op); }};
      return {[&](Argument& each) { return each.step_preserves(obligation.op); }};
    case Obligation::Kind::kProperty:
      // The trial invariant consists of the properties, so there is nothing to prove.
      if (is_trial) return {};
      return {[&](Argument& each) { return each.implies(obligation.property); }};
    case Obligation::Kind::kProgress:
      return {&Argument::stuck_lists_are_copies,
              is_trial ? &Argument::stuck_heads_are_distinct : &Argument::stuck_heads_are_right,
              &Argument::stuck_predecessors_are_right};
    case Obligation::Kind::kStability: break;
  }
  return {stays(Op::kStabilizeFromSuccessor), stays(Op::kStabilizeFromPredecessor),
          stays(Op::kRectify)};
}

}  // namespace

Attempt prove_for_any_size(const Theorem& theorem, const Obligation& obligation) {
  for (const Lemma& lemma : lemmas_of(obligation, theorem.invariant.is_trial)) {
    Argument argument(theorem);
    if (const Attempt attempt = argument.conclude(lemma(argument)); attempt != Attempt::kProved)
      return attempt;
  }
  return Attempt::kProved;
}

}  // namespace chord::prove
