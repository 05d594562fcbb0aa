#pragma once

#include <functional>

#include "prove/few_identifiers.h"
#include "spec/paper/properties.h"

namespace chord::prove {

// The paper's properties, stated exactly, for a network of a few identifiers.
class WholeNetwork {
 public:
  WholeNetwork(FewIdentifiers& ids, Network network)
      : ids_(ids), circuit_(ids.circuit), net_(std::move(network)) {}

  Bit of_all_members(const std::function<Bit(Term)>& claim);
  Bit is_principal(Term node);
  Bit has_principals(std::size_t count);
  // Takes the properties up to kIdeal. SufficientPrincipals asks for r + 1.
  Bit holds(Property property);
  // edges()[a][b] says that a is a member whose best successor is b.
  const std::vector<Bits>& edges();

 private:
  // paths()[a][b] says that one or more edges lead from a to b. The solver is slow on it.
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
