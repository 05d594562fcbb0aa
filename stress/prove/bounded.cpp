// Rotating the ring changes no property, so 0 stands for the actor, the culprit or a principal.
#include "prove/bounded.h"

#include "prove/whole_network.h"

namespace chord::prove {
namespace {

constexpr std::array kRepairSteps = {Op::kStabilizeFromSuccessor, Op::kStabilizeFromPredecessor,
                                     Op::kRectify};

class BoundedCheck {
 public:
  BoundedCheck(const Theorem& theorem, const Obligation& obligation, std::size_t ids)
      : theorem_(theorem),
        obligation_(obligation),
        circuit_(theorem.stop_requests),
        ids_(circuit_, theorem.r, ids) {
    circuit_.assume(invariant_of(net_));
    assume_premises();
  }

  bool can_meet_premises() { return circuit_.can_be({}); }

  std::optional<Witness> find_witness() {
    if (!circuit_.can_be({may_be_broken()})) return std::nullopt;
    const Bit broken = is_broken();
    for (const Bit lemma : lemmas_) {
      if (!circuit_.can_be({broken, !lemma})) circuit_.assume_any({!broken, lemma});
    }
    Bits live;
    for (const Term node : ids_.all()) live.push_back(net_.live(node));
    std::optional<Witness> smallest;
    while (circuit_.can_be(
        {broken, smallest ? !circuit_.at_least(smallest->members.size(), live) : kTrue}))
      smallest = witness();
    return smallest;
  }

 private:
  using Kind = Obligation::Kind;

  Bit invariant_of(const Network& network) {
    WholeNetwork whole(ids_, network);
    Bits clauses;
    if (theorem_.has_fitting_new_succ)
      clauses.push_back(
          whole.of_all_members([&](Term node) { return network.new_succ_fits(node); }));
    if (theorem_.invariant.is_trial) {
      for (const Obligation& each : kObligations) {
        if (each.kind == Kind::kProperty) clauses.push_back(whole.holds(each.property));
      }
    } else {
      if (theorem_.has_live_successors) clauses.push_back(whole.holds(Property::kOneLiveSuccessor));
      clauses.push_back(whole.has_principals(theorem_.invariant.principals));
    }
    return circuit_.all(clauses);
  }

  [[nodiscard]] bool has_principals() const {
    return !theorem_.invariant.is_trial && theorem_.invariant.principals > 0;
  }

  void assume_premises() {
    if (obligation_.kind == Kind::kStep) return assume_step();
    const bool is_about_zero = obligation_.kind == Kind::kStability ||
                               obligation_.property <= Property::kOrderedSuccessorLists;
    circuit_.assume(is_about_zero || !has_principals() ? net_.live(zero_)
                                                       : whole_.is_principal(zero_));
    if (obligation_.kind == Kind::kProgress) circuit_.assume(!whole_.holds(Property::kIdeal));
    if (obligation_.kind == Kind::kStability)
      circuit_.assume(circuit_.all({whole_.holds(Property::kIdeal), net_.live(peer_)}));
  }

  // The guard is the paper's. "Invariant holds afterwards" would prove nothing.
  void assume_step() {
    const Transition step = theorem_.steps.take(obligation_.op, net_, zero_, peer_);
    after_.emplace(net_.with(zero_, step.after));
    circuit_.assume(step.is_enabled);
    if (obligation_.op != Op::kFail || !theorem_.steps.guards_failures()) return;
    circuit_.assume(WholeNetwork(ids_, *after_).holds(Property::kOneLiveSuccessor));
    // A network that is gone breaks nothing.
    circuit_.assume(!WholeNetwork(ids_, *after_).of_all_members([](Term) { return kFalse; }));
    if (has_principals())
      circuit_.assume_any(
          {!whole_.is_principal(zero_), whole_.has_principals(theorem_.invariant.principals + 1)});
  }

  // For three properties, something that any breach entails and that is far quicker to rule out.
  Bit may_be_broken() {
    if (obligation_.kind != Kind::kProperty) return kTrue;
    const Property property = obligation_.property;
    if (property == Property::kAtLeastOneRing || property == Property::kConnectedAppendages)
      return !whole_.holds(Property::kOneLiveSuccessor);
    if (property != Property::kAtMostOneRing) return kTrue;
    // On a ring without 0, some member's best successor lies beyond 0.
    return !whole_.of_all_members([&](Term node) {
      return node == zero_
                 ? kTrue
                 : circuit_.implies(net_.has_live_successor(node),
                                    !ids_.between(node, zero_, net_.best_successor(node)));
    });
  }

  Bit is_broken() {
    switch (obligation_.kind) {
      case Kind::kStep: return step_breaks_invariant();
      case Kind::kProgress: return is_stuck();
      case Kind::kStability: return ideal_changes();
      case Kind::kProperty: break;
    }
    if (obligation_.property == Property::kNoDuplicates) return !net_.has_no_duplicates(zero_);
    if (obligation_.property == Property::kOrderedSuccessorLists)
      return !net_.has_ordered_list(zero_);
    return obligation_.property == Property::kOrderedRing ? has_disordered_ring()
                                                          : !whole_.holds(obligation_.property);
  }

  Bit step_breaks_invariant() {
    WholeNetwork after(ids_, *after_);
    for (const Term node : ids_.all()) {
      lemmas_.push_back(circuit_.any(
          {!whole_.is_principal(node), !after_->live(node), after.is_principal(node)}));
    }
    return !invariant_of(*after_);
  }

  // The solver guesses some rings, which spares it the paths.
  Bit has_disordered_ring() {
    const Terms& all = ids_.all();
    Bits is_in;
    while (is_in.size() < all.size()) is_in.push_back(circuit_.fresh());
    Bits are_rings;
    Bits skipped;
    for (Id to = all.size(); to-- > 0;) {
      Bits arrivals;
      Bits skips;
      for (Id from = 0; from < all.size(); ++from) {
        arrivals.push_back(circuit_.all({is_in[from], whole_.edges()[from][to]}));
        skips.push_back(circuit_.all(
            {is_in[from], ids_.between(all[from], all[to], net_.best_successor(all[from]))}));
      }
      // Each has one arrival. That it has no more follows by counting, which a solver cannot do.
      const Bit is_reached = circuit_.any(arrivals);
      are_rings.push_back(circuit_.all(
          {circuit_.choose(is_in[to], is_reached, !is_reached), !circuit_.at_least(2, arrivals)}));
      skipped.push_back(circuit_.all({is_in[to], circuit_.any(skips)}));
      lemmas_.push_back(!skipped.back());
    }
    return circuit_.all({circuit_.all(are_rings), circuit_.any(skipped)});
  }

  Bit is_stuck() {
    const Terms& all = ids_.all();
    for (const Term node : all) {
      const Term head = net_.succ(node, 0);
      lemmas_.push_back(circuit_.implies(net_.live(node), net_.copies_live_head(node)));
      for (Id id = 0; id < all.size(); ++id) {
        lemmas_.push_back(circuit_.any(
            {!net_.live(node), !ids_.is(head, id), ids_.equal(net_.prdc(all[id]), node)}));
      }
    }
    for (Id id = all.size(); id-- > 0;) {
      const auto spares_it = [&](Term node) {
        return !ids_.between(node, all[id], net_.succ(node, 0));
      };
      lemmas_.push_back(circuit_.implies(net_.live(all[id]), whole_.of_all_members(spares_it)));
    }
    return whole_.of_all_members(
        [&](Term node) { return !theorem_.steps.repairs(net_, node, theorem_.r); });
  }

  Bit ideal_changes() {
    for (const Op op : kRepairSteps) {
      const Transition step = theorem_.steps.take(op, net_, zero_, peer_);
      const Bit is_same = circuit_.all({same_list(ids_, step.after.succ, net_.list(zero_)),
                                        ids_.equal(step.after.prdc, net_.prdc(zero_))});
      changes_by_step_.push_back(circuit_.all({step.is_enabled, !is_same}));
    }
    return circuit_.any(changes_by_step_);
  }

  Witness witness() {
    Witness found{ids_.all().size(), {}, std::nullopt, obligation_.op, ids_.value(peer_)};
    for (const Term node : ids_.all()) {
      const NodeTerms state = net_.node(node);
      if (!circuit_.value(state.live)) continue;
      Member& member = found.members.emplace_back();
      member.id = ids_.value(node);
      member.state.prdc = ids_.value(state.prdc);
      for (const Term entry : state.succ) member.state.succ.push_back(ids_.value(entry));
      if (node == zero_ && circuit_.value(state.has_new_succ))
        found.new_succ = ids_.value(state.new_succ);
    }
    for (std::size_t i = 0; i < changes_by_step_.size(); ++i) {
      if (circuit_.value(changes_by_step_[i])) found.op = kRepairSteps.at(i);
    }
    return found;
  }

  const Theorem& theorem_;
  const Obligation& obligation_;
  Circuit circuit_;
  FewIdentifiers ids_;
  const Network net_{ids_};
  WholeNetwork whole_{ids_, net_};
  const Term zero_ = ids_.all().front();
  const Term peer_ = ids_.fresh();
  std::optional<Network> after_;
  // Each lemma that can be proved of a breach is then assumed. The lemmas only save time.
  Bits lemmas_;
  Bits changes_by_step_;
};

}  // namespace

Decision decide(const Theorem& theorem, const Obligation& obligation, std::size_t ids) {
  BoundedCheck check(theorem, obligation, ids);
  if (!check.can_meet_premises()) return {};
  return {true, check.find_witness()};
}

bool can_meet_premises(const Theorem& theorem, const Obligation& obligation, std::size_t ids) {
  return BoundedCheck(theorem, obligation, ids).can_meet_premises();
}

}  // namespace chord::prove
