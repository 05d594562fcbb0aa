#include "spec/paper/checker.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "spec/paper/describe.h"

namespace chord {
namespace {

constexpr const char* kCountsDisagree =
    "the checker's running counts disagree with the whole state: this is a bug in the checker";

// "; the pair (4, 3) skips 0, 1 and 2", for the pair in the step's new list that skips the most.
template <class Identifier>
std::string describe_widest_pair(const BasicStep<Identifier>& step,
                                 const RingState<Identifier>& network) {
  constexpr std::size_t kNamed = 5;
  std::string widest;
  std::size_t most = 0;
  Identifier from = step.node;
  for (const Identifier& to : step.succ) {
    std::vector<std::string> names;
    std::size_t count = 0;
    for (const auto& member : network.entries()) {
      if (in_arc(from, member.first, to) && ++count <= kNamed)
        names.push_back(to_text(member.first));
    }
    if (count > most) {
      most = count;
      if (count > kNamed) names.push_back(absl::StrCat(count - kNamed, " more"));
      const std::string last = names.back();
      names.pop_back();
      widest = absl::StrCat("; the pair (", to_text(from), ", ", to_text(to), ") skips ",
                            absl::StrJoin(names, ", "), names.empty() ? "" : " and ", last);
    }
    from = to;
  }
  return widest;
}

// A split or tangled ring first shows as too few principals, which tells a reader little.
std::string describe_shape(const Properties& properties, Property broken) {
  if (broken >= Property::kAtLeastOneRing) return {};
  if (!properties.holds(Property::kAtMostOneRing))
    return "\nthere are " + properties.rejection_reason(Property::kAtMostOneRing);
  if (properties.holds(Property::kOrderedRing)) return {};
  return "\n" + properties.rejection_reason(Property::kOrderedRing);
}

}  // namespace

template <class Identifier>
std::string describe_mismatch(const BasicStep<Identifier>& step,
                              const Expected<Identifier>& expected,
                              const NodeView<Identifier>& peer) {
  const std::string subject =
      absl::StrCat(std::string(name_of(step.op)), " at ", to_text(step.node));
  if (expected.impossible != nullptr) {
    return absl::StrCat(subject, " cannot happen: ", expected.impossible, "\n",
                        describe_step(step));
  }
  const BasicState<Identifier> peer_state{peer.prdc, {peer.succ.begin(), peer.succ.end()}};
  return absl::StrCat(subject, " is not the paper's step", "\nexpected ",
                      describe_state(expected.state()), "\nactual   ", describe_state(step.state()),
                      "\nat that instant its peer ", to_text(step.peer),
                      peer.live ? " had " + describe_state(peer_state) : " was dead");
}

template <class Identifier>
Checker<Identifier>::Checker(const Standard& standard, std::vector<BasicMember<Identifier>> start,
                             Coverage coverage)
    : standard_(standard), coverage_(coverage), network_(standard.r, std::move(start)) {
  if (standard_.heals) note_damage(false);
  check_state(nullptr);
}

template <class Identifier>
bool Checker<Identifier>::take(const BasicStep<Identifier>& step) {
  ++steps_;
  const NodeView<Identifier> before = network_.view(step.node);
  const std::optional<Identifier> forgiven =
      standard_.heals ? suspect_of(step, before) : std::nullopt;
  const auto view_of = [&](const Identifier& id) {
    return forgiven == id ? NodeView<Identifier>{} : network_.view(id);
  };
  Specification(standard_, view_of, expected_).take(step.op, step.node, before, step.peer);
  if (standard_.heals) expect_cut_off_if_due(step.node);
  if (!network_.is_counting()) return follow(step, before.live);
  if (!fault_) check_step(step, before);
  const bool is_guarded_failure =
      standard_.heals && step.op == Op::kFail && !is_damaged_ && !network_.dependent_of(step.node);
  const bool changed = follow(step, before.live);
  if (coverage_ == Coverage::kEveryStep) account_notifications(step);
  if (standard_.heals && (is_damaged_ || forgiven || step.op == Op::kFail))
    note_damage(is_guarded_failure);
  if (changed && !fault_) check_state(&step);
  return changed;
}

template <class Identifier>
std::optional<Identifier> Checker<Identifier>::suspect_of(
    const BasicStep<Identifier>& step, const NodeView<Identifier>& before) const {
  const Identifier silent = step.op == Op::kRectify ? before.prdc.value_or(step.peer) : step.peer;
  if (step.silence != Silence::kPresumed || !network_.contains(silent)) return std::nullopt;
  return silent;
}

// CutOff: the r-th dead successor in a row leaves the node listing only itself.
template <class Identifier>
void Checker<Identifier>::expect_cut_off_if_due(const Identifier& node) {
  if (!expected_.padding || network_.padding_of(node) + 1 < standard_.r) return;
  own_id_repeated_.assign(standard_.r, node);
  expected_.kept = own_id_repeated_;
  expected_.padding.reset();
}

// A padded list may owe its live entry to luck, and CutOff would throw that away.
template <class Identifier>
void Checker<Identifier>::note_damage(bool is_padding_safe) {
  const bool was_damaged = is_damaged_;
  is_damaged_ = !network_.one_live_successor() || !network_.sufficient_principals() ||
                (network_.has_padding() && !is_padding_safe);
  if (is_damaged_ && !was_damaged) ++times_damaged_;
}

template <class Identifier>
void Checker<Identifier>::check_step(const BasicStep<Identifier>& step,
                                     const NodeView<Identifier>& before) {
  if (step.silence == Silence::kIgnored ||
      (step.silence == Silence::kPresumed && !standard_.heals)) {
    const Identifier silent = step.op == Op::kRectify ? before.prdc.value_or(step.peer) : step.peer;
    if (network_.contains(silent)) {
      const std::string node = to_text(step.node);
      if (step.silence == Silence::kPresumed) {
        return report_fault(Verdict::kAssumptionBroken, kFalseSuspicion,
                            absl::StrCat(node, " presumed the live node ", to_text(silent),
                                         " dead\n", describe_step(step)));
      }
      if (coverage_ == Coverage::kUnchecked) return;
      return report_fault(Verdict::kViolated, kRefinement,
                          absl::StrCat("the member ", to_text(silent), " ignored a query from ",
                                       node, ", which took it for dead\n", describe_step(step)));
    }
  }
  if (step.op == Op::kFail && !standard_.facts.keeps_invariant) {
    if (const auto dependent = network_.dependent_of(step.node)) {
      return report_fault(
          Verdict::kAssumptionBroken, name_of(Property::kOneLiveSuccessor),
          absl::StrCat(to_text(*dependent), " has no live successor left\n", describe_step(step)));
    }
  }
  if (coverage_ == Coverage::kUnchecked) return;
  if (coverage_ == Coverage::kEveryStep && step.op == Op::kRectify &&
      expected_.impossible == nullptr && !has_notification(step.peer, step.node)) {
    expected_.impossible = "the peer has sent it no notification that is still unused";
  }
  if (expected_.taken_as_given && step.succ.size() > standard_.r)
    expected_.impossible = "its list has more than r entries";
  if (!expected_.matches(step)) {
    report_fault(Verdict::kViolated, kRefinement,
                 describe_mismatch(step, expected_, network_.view(step.peer)));
  }
}

template <class Identifier>
bool Checker<Identifier>::follow(const BasicStep<Identifier>& step, bool was_member) {
  if (step.op == Op::kJoin && !was_member) {
    if (network_.join(step.node, step.state())) ++obsolete_joins_;
    return true;
  }
  if (!was_member) return false;
  if (step.op != Op::kFail)
    return network_.update(step, expected_.new_succ, expected_.padding.has_value());
  network_.fail(step.node);
  return true;
}

template <class Identifier>
void Checker<Identifier>::account_notifications(const BasicStep<Identifier>& step) {
  if (expected_.notifies && !step.succ.empty()) notifications_.send(step.node, step.succ.front());
  if (step.op == Op::kRectify) notifications_.use(step.peer, step.node);
  if (step.op == Op::kFail) notifications_.lose_those_to(step.node, network_);
}

template <class Identifier>
void Checker<Identifier>::check_state(const BasicStep<Identifier>* step) {
  if (is_damaged_) return;
  if (standard_.claim) return check_claim(step);
  const bool keeps_invariant = standard_.facts.keeps_invariant;
  // The paper assumes that the start state and each failure leave Invariant true.
  const bool assumed =
      step == nullptr || (step->op == Op::kFail && keeps_invariant) || network_.size() == 0;
  const bool invariant = network_.one_live_successor() && network_.sufficient_principals();
  founding_ = founding_ && !invariant && (step == nullptr || step->op != Op::kFail);
  const bool unchecked = coverage_ == Coverage::kUnchecked;
  if (unchecked && !keeps_invariant && !assumed) return;
  // Without Invariant, as in a network being founded, nothing implies the ring properties.
  const bool whole_graph_due =
      step == nullptr || !keeps_invariant || (network_.size() <= kSmallNetwork && !unchecked);
  if (!whole_graph_due && (founding_ ? network_.one_live_successor() : invariant)) return;
  check_whole_graph(assumed ? Verdict::kAssumptionBroken : verdict_on_protocol(), step);
}

template <class Identifier>
void Checker<Identifier>::check_claim(const BasicStep<Identifier>* step) {
  const bool assumed =
      step == nullptr || network_.size() == 0 ||
      (step->op == Op::kFail && !(standard_.claim->is_trial && network_.one_live_successor()));
  check_whole_graph(assumed ? Verdict::kAssumptionBroken : Verdict::kViolated, step);
}

// From one node, the paper's steps keep one ordered ring, since no head ever passes the founder.
// If they alone break it, the start state was not one that grows from a single node.
template <class Identifier>
Verdict Checker<Identifier>::verdict_on_protocol() const {
  return founding_ && standard_.departures.empty() ? Verdict::kAssumptionBroken
                                                   : Verdict::kViolated;
}

template <class Identifier>
void Checker<Identifier>::audit() {
  if (!fault_ && coverage_ != Coverage::kUnchecked)
    check_whole_graph(verdict_on_protocol(), nullptr);
}

template <class Identifier>
void Checker<Identifier>::audit(const Network<Identifier>& network) {
  if (fault_ || coverage_ == Coverage::kUnchecked) return;
  const Properties now = network.properties();
  report_broken(now, verdict_on_protocol(), nullptr);
  if (now.holds(Property::kIdeal) != network.ideal())
    report_fault(Verdict::kViolated, kRefinement, kCountsDisagree);
}

template <class Identifier>
bool Checker<Identifier>::requires_now(Property property) const {
  if (is_damaged_) return false;
  if (standard_.claim) return standard_.claim->is_trial == (property >= Property::kNoDuplicates);
  if (property >= Property::kAtLeastOneRing) return true;
  return standard_.facts.keeps_invariant && (!founding_ || property == Property::kOneLiveSuccessor);
}

template <class Identifier>
void Checker<Identifier>::check_whole_graph(Verdict verdict, const BasicStep<Identifier>* step) {
  Properties now = evaluate_briefly<Identifier>(network_.member_span(), standard_.r);
  if (standard_.claim) {
    now.rejection_reasons[static_cast<std::size_t>(Property::kSufficientPrincipals)] =
        reason_to_reject_principals(now.principals, standard_.claim->principals);
  }
  report_broken(now, verdict, step);
  if (now.principals != network_.principals() || now.holds(Property::kIdeal) != network_.ideal() ||
      now.holds(Property::kOneLiveSuccessor) != network_.one_live_successor()) {
    report_fault(Verdict::kViolated, kRefinement, kCountsDisagree);
  }
}

template <class Identifier>
void Checker<Identifier>::report_broken(const Properties& now, Verdict verdict,
                                        const BasicStep<Identifier>* step) {
  for (std::size_t index = 0; index < static_cast<std::size_t>(Property::kIdeal); ++index) {
    const auto property = static_cast<Property>(index);
    if (now.holds(property) || !requires_now(property)) continue;
    std::string message = now.rejection_reason(property);
    if (step != nullptr) absl::StrAppend(&message, "\n", story(property, *step));
    absl::StrAppend(&message, describe_shape(now, property));
    if (steps_ == 0) absl::StrAppend(&message, "\nthe start state breaks it");
    return report_fault(verdict, name_of(property), std::move(message));
  }
}

template <class Identifier>
std::string Checker<Identifier>::story(Property broken, const BasicStep<Identifier>& step) const {
  if (broken != Property::kSufficientPrincipals) return describe_step(step);
  return describe_step(step) + describe_widest_pair(step, network_);
}

template <class Identifier>
void Checker<Identifier>::report_fault(Verdict verdict, std::string_view property,
                                       std::string message) {
  if (!fault_) fault_ = Fault{verdict, std::string(property), steps_, std::move(message)};
}

template <class Identifier>
Properties Checker<Identifier>::properties() const {
  return evaluate<Identifier>(network_.member_span(), standard_.r, standard_.facts.other_rules);
}

template std::string describe_mismatch(const Step&, const Expected<Id>&, const NodeView<Id>&);
template class Checker<Id>;
template class Checker<WideId>;

}  // namespace chord
