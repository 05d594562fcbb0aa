#include "prove/steps.h"

namespace chord::prove {
namespace {

// If `condition`: the peer, then all but the last of its list.
Terms adopted_if(Bit condition, const Network& network, Term peer, Terms otherwise) {
  for (std::size_t i = 0; i < otherwise.size(); ++i)
    otherwise[i] =
        network.ids.choose(condition, i == 0 ? peer : network.succ(peer, i - 1), otherwise[i]);
  return otherwise;
}

class JoinUncheckedSteps final : public Steps {
  [[nodiscard]] Bit may_join(const Network& /*network*/, Term /*node*/,
                             Term /*new_prdc*/) const override {
    return kTrue;
  }
};

class PadLastSteps final : public Steps {
  [[nodiscard]] Term padding_after(Encoding& /*ids*/, Term last) const override { return last; }
};

}  // namespace

Transition Steps::take(Op op, const Network& network, Term node, Term peer) const {
  Circuit& circuit = network.circuit;
  NodeTerms self = network.node(node);
  const Bit live = self.live;
  switch (op) {
    case Op::kJoin:
      return {circuit.all({!live, network.live(peer), may_join(network, node, peer)}),
              {kTrue, peer, network.list(peer), kFalse, peer},
              peer};
    case Op::kFail: self.live = kFalse; return {live, self, node};
    case Op::kStabilizeFromSuccessor:
      return {circuit.all({live, !self.has_new_succ}), from_successor(network, node),
              self.succ.front()};
    case Op::kStabilizeFromPredecessor:
      return {circuit.all({live, self.has_new_succ}), from_predecessor(network, self),
              self.new_succ};
    default: return {live, rectified(network, node, peer), node};
  }
}

Bit Steps::may_join(const Network& network, Term node, Term new_prdc) const {
  return network.ids.between(new_prdc, node, network.succ(new_prdc, 0));
}

Term Steps::padding_after(Encoding& ids, Term last) const { return ids.plus_one(last); }

NodeTerms Steps::from_successor(const Network& network, Term node) const {
  NodeTerms self = network.node(node);
  const Term head = self.succ.front();
  Terms padded(self.succ.begin() + 1, self.succ.end());
  padded.push_back(padding_after(network.ids, self.succ.back()));
  self.succ = adopted_if(network.live(head), network, head, padded);
  self.new_succ = network.prdc(head);
  self.has_new_succ =
      network.circuit.all({network.live(head), network.ids.between(node, self.new_succ, head)});
  return self;
}

NodeTerms Steps::from_predecessor(const Network& network, NodeTerms self) {
  const Bit adopts = network.circuit.all({self.has_new_succ, network.live(self.new_succ)});
  self.succ = adopted_if(adopts, network, self.new_succ, self.succ);
  self.has_new_succ = kFalse;
  return self;
}

NodeTerms Steps::rectified(const Network& network, Term node, Term notifier) const {
  NodeTerms self = network.node(node);
  const Bit adopts = network.circuit.any(
      {network.ids.between(self.prdc, notifier, node), !network.live(self.prdc)});
  self.prdc = network.ids.choose(adopts, notifier, self.prdc);
  return self;
}

// If the first step changes nothing, the later ones see the same network.
Bit Steps::repairs(const Network& network, Term node, std::size_t entries) const {
  Encoding& ids = network.ids;
  Terms list = network.list(node);
  const Term head = list.front();
  const NodeTerms first = from_successor(network, node);
  const NodeTerms second = from_predecessor(network, first);
  const Bit is_rectified = !ids.equal(rectified(network, head, node).prdc, network.prdc(head));
  list.resize(entries);
  return network.circuit.any({!same_list(ids, list, first.succ), !same_list(ids, list, second.succ),
                              network.circuit.all({network.live(head), is_rectified})});
}

std::unique_ptr<Steps> steps_of(std::string_view protocol) {
  if (protocol == "join-unchecked") return std::make_unique<JoinUncheckedSteps>();
  if (protocol == "pad-last") return std::make_unique<PadLastSteps>();
  return protocol == "correct" ? std::make_unique<Steps>() : nullptr;
}

}  // namespace chord::prove
