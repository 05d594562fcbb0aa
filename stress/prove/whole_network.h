#pragma once

#include <functional>

#include "spec/paper/properties.h"
#include "prove/few_identifiers.h"

namespace chord::prove {

// The properties of a network of a few identifiers, to the letter.
class WholeNetwork {
 public:
  WholeNetwork(FewIdentifiers& ids, Network network)
      : ids_(ids), circuit_(ids.circuit), net_(std::move(network)) {}

  Bit of_all_members(const std::function<Bit(Term)>& claim);
  Bit is_principal(Term node);
  Bit has_principals(std::size_t count);
  // Up to Ideal. SufficientPrincipals is for r + 1.
  Bit holds(Property property);
  // By identifier: whether the first is a member with the second as its best successor.
  const std::vector<Bits>& edges();

 private:
  // The same for one or more edges. It is slow to reason about.
  const std::vector<Bits>& paths();
  Bit of_ring_pairs(const std::function<Bit(Id, Id)>& claim);
  Bit leads_to_ring(Id from);

  FewIdentifiers& ids_;
  Circuit& circuit_;
  Network net_;
  std::vector<Bits> edges_;
  std::vector<Bits> paths_;
};

}  // namespace chord::prove
