#include "prove/network.h"

namespace chord::prove {

// Going round from `from` to `id` to `to` and back, the order is kept twice and broken once.
Bit Encoding::between(Term from, Term id, Term to) {
  return circuit.at_least(2, {less(from, id), less(id, to), !less(from, to)});
}

Network Network::with(Term node, NodeTerms state) const {
  Network after(ids);
  after.change_.emplace(node, std::move(state));
  return after;
}

Bit Network::live(Term node) const {
  const Bit before = ids.flag(Encoding::kLive, node);
  if (!change_) return before;
  return circuit.choose(ids.equal(node, change_->first), change_->second.live, before);
}

Term Network::prdc(Term node) const {
  const Term before = ids.pointer(Encoding::kPrdc, node);
  if (!change_) return before;
  return ids.choose(ids.equal(node, change_->first), change_->second.prdc, before);
}

Term Network::succ(Term node, std::size_t place) const {
  const Term before = ids.pointer(Encoding::kHead + place, node);
  if (!change_) return before;
  return ids.choose(ids.equal(node, change_->first), change_->second.succ[place], before);
}

Terms Network::list(Term node) const {
  Terms entries;
  for (std::size_t place = 0; place < ids.r; ++place) entries.push_back(succ(node, place));
  return entries;
}

NodeTerms Network::node(Term node) const {
  NodeTerms state{live(node), prdc(node), list(node), ids.flag(Encoding::kHasNewSucc, node),
                  ids.pointer(Encoding::kNewSucc, node)};
  if (!change_) return state;
  const Bit has_changed = ids.equal(node, change_->first);
  state.has_new_succ =
      circuit.choose(has_changed, change_->second.has_new_succ, state.has_new_succ);
  state.new_succ = ids.choose(has_changed, change_->second.new_succ, state.new_succ);
  return state;
}

Terms Network::extended_list(Term node) const {
  Terms entries = list(node);
  entries.insert(entries.begin(), node);
  return entries;
}

Bit Network::has_live_successor(Term node) const {
  Bits alive;
  for (const Term entry : list(node)) alive.push_back(live(entry));
  return circuit.any(alive);
}

Term Network::best_successor(Term node) const {
  const Terms entries = list(node);
  Term best = entries.back();
  for (std::size_t i = entries.size() - 1; i-- > 0;)
    best = ids.choose(live(entries[i]), entries[i], best);
  return best;
}

Bit Network::skips(Term node, Term other) const {
  const Terms entries = extended_list(node);
  Bits pairs;
  for (std::size_t i = 1; i < entries.size(); ++i)
    pairs.push_back(ids.between(entries[i - 1], other, entries[i]));
  return circuit.any(pairs);
}

Bit Network::new_succ_fits(Term node) const {
  const NodeTerms state = this->node(node);
  return circuit.implies(state.has_new_succ, ids.between(node, state.new_succ, state.succ.front()));
}

Bit Network::has_no_duplicates(Term node) const {
  const Terms entries = extended_list(node);
  Bits distinct;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) distinct.push_back(!ids.equal(entries[i], entries[j]));
  }
  return circuit.all(distinct);
}

Bit Network::has_ordered_list(Term node) const {
  const Terms entries = extended_list(node);
  Bits ordered;
  for (std::size_t z = 0; z < entries.size(); ++z) {
    for (std::size_t y = 0; y < z; ++y) {
      for (std::size_t x = 0; x < y; ++x)
        ordered.push_back(ids.between(entries[x], entries[y], entries[z]));
    }
  }
  return circuit.all(ordered);
}

Bit Network::copies_live_head(Term node) const {
  const Term head = succ(node, 0);
  Bits copied = {live(head)};
  for (std::size_t place = 1; place < ids.r; ++place)
    copied.push_back(ids.equal(succ(node, place), succ(head, place - 1)));
  return circuit.all(copied);
}

Bit Network::passes_over(Term node, Term other) const {
  return circuit.any(
      {ids.between(node, other, succ(node, 0)), ids.between(prdc(node), other, node)});
}

Bit same_list(Encoding& ids, const Terms& one, const Terms& other) {
  Bits same;
  for (std::size_t i = 0; i < one.size(); ++i) same.push_back(ids.equal(one[i], other[i]));
  return ids.circuit.all(same);
}

}  // namespace chord::prove
