#include "prove/whole_network.h"

namespace chord::prove {

Bit WholeNetwork::of_all_members(const std::function<Bit(Term)>& claim) {
  Bits each;
  for (const Term node : ids_.all()) each.push_back(circuit_.implies(net_.live(node), claim(node)));
  return circuit_.all(each);
}

Bit WholeNetwork::is_principal(Term node) {
  return circuit_.all(
      {net_.live(node), of_all_members([&](Term other) { return !net_.skips(other, node); })});
}

Bit WholeNetwork::has_principals(std::size_t count) {
  Bits each;
  for (const Term node : ids_.all()) each.push_back(is_principal(node));
  return circuit_.at_least(count, each);
}

const std::vector<Bits>& WholeNetwork::edges() {
  for (Id from = edges_.size(); from < ids_.all().size(); ++from) {
    const Term node = ids_.all()[from];
    const Term best = net_.best_successor(node);
    const Bit has_edge = circuit_.all({net_.live(node), net_.has_live_successor(node)});
    Bits& row = edges_.emplace_back();
    for (Id to = 0; to < ids_.all().size(); ++to)
      row.push_back(circuit_.all({has_edge, ids_.is(best, to)}));
  }
  return edges_;
}

// Warshall's algorithm.
const std::vector<Bits>& WholeNetwork::paths() {
  if (!paths_.empty()) return paths_;
  paths_ = edges();
  for (Id via = paths_.size(); via-- > 0;) {
    const std::vector<Bits> known = paths_;
    for (Id from = 0; from < known.size(); ++from) {
      for (Id to = 0; to < known.size(); ++to)
        paths_[from][to] =
            circuit_.any({known[from][to], circuit_.all({known[from][via], known[via][to]})});
    }
  }
  return paths_;
}

Bit WholeNetwork::of_ring_pairs(const std::function<Bit(Id, Id)>& claim) {
  Bits each;
  for (Id one = 0; one < paths().size(); ++one) {
    for (Id other = 0; other < paths_.size(); ++other)
      each.push_back(circuit_.any({!paths_[one][one], !paths_[other][other], claim(one, other)}));
  }
  return circuit_.all(each);
}

Bit WholeNetwork::leads_to_ring(Id from) {
  Bits ways;
  for (Id to = 0; to < paths().size(); ++to)
    ways.push_back(circuit_.all({paths_[from][to], paths_[to][to]}));
  return circuit_.any(ways);
}

Bit WholeNetwork::holds(Property property) {
  const Terms& all = ids_.all();
  switch (property) {
    case Property::kOneLiveSuccessor:
      return of_all_members([&](Term node) { return net_.has_live_successor(node); });
    case Property::kSufficientPrincipals: return has_principals(ids_.r + 1);
    case Property::kNoDuplicates:
      return of_all_members([&](Term node) { return net_.has_no_duplicates(node); });
    case Property::kOrderedSuccessorLists:
      return of_all_members([&](Term node) { return net_.has_ordered_list(node); });
    case Property::kAtLeastOneRing: return !of_ring_pairs([](Id, Id) { return kFalse; });
    case Property::kAtMostOneRing:
      return of_ring_pairs([&](Id one, Id other) { return paths_[one][other]; });
    case Property::kOrderedRing:
      return of_ring_pairs([&](Id one, Id other) {
        return !ids_.between(all[one], all[other], net_.best_successor(all[one]));
      });
    case Property::kConnectedAppendages:
      return of_all_members([&](Term node) { return leads_to_ring(static_cast<Id>(node)); });
    default:
      return of_all_members([&](Term node) {
        return circuit_.all(
            {net_.copies_live_head(node), net_.live(net_.prdc(node)),
             of_all_members([&](Term other) { return !net_.passes_over(node, other); })});
      });
  }
}

}  // namespace chord::prove
