#pragma once

#include <tuple>

#include "spec/paper/expected.h"
#include "spec/paper/properties.h"
#include "spec/paper/ring_graph.h"
#include "spec/paper/wide_id.h"

namespace chord {

template <class Identifier>
class RulesOver {
 public:
  // `out` starts as the node's state. Returns why the step is impossible, or null.
  virtual const char* take(Op op, const Identifier& node, const NodeView<Identifier>& self,
                           const Identifier& peer, const NodeView<Identifier>& other,
                           Expected<Identifier>& out) const = 0;
  // Evaluates the properties that come after Ideal.
  virtual void add_claims(const RingGraph<Identifier>& graph, Properties& properties) const = 0;

 protected:
  ~RulesOver() = default;
};

// The specification of a ring protocol that is not the paper's.
struct OtherRules {
  template <class Identifier>
  [[nodiscard]] const RulesOver<Identifier>& over() const {
    return std::get<const RulesOver<Identifier>&>(widths);
  }

  std::tuple<const RulesOver<Id>&, const RulesOver<WideId>&> widths;
};

}  // namespace chord
