// The atomic steps as formulas. A test holds them to the checker's (spec/paper/spec.h) on random
// states; neither shares code with the nodes.
#pragma once

#include <memory>
#include <string_view>

#include "prove/network.h"
#include "spec/steps/step.h"

namespace chord::prove {

struct Transition {
  // For a failure, this leaves out the guard, which speaks of all members.
  Bit is_enabled;
  NodeTerms after;
  // The other node whose state the step reads.
  Term reads;
};

// The paper's steps. A variant overrides what it changes.
class Steps {
 public:
  virtual ~Steps() = default;

  // `peer` is newPrdc of a join, or the notifier of a rectify.
  [[nodiscard]] Transition take(Op op, const Network& network, Term node, Term peer) const;
  // Whether the member's stabilize operation changes the first `entries` of its list, or the
  // rectify that follows changes a predecessor.
  [[nodiscard]] Bit repairs(const Network& network, Term node, std::size_t entries) const;

  [[nodiscard]] virtual bool guards_failures() const { return true; }

 protected:
  [[nodiscard]] virtual Bit may_join(const Network& network, Term node, Term new_prdc) const;
  [[nodiscard]] virtual Term padding_after(Encoding& ids, Term last) const;
  [[nodiscard]] virtual NodeTerms rectified(const Network& network, Term node, Term notifier) const;

 private:
  [[nodiscard]] NodeTerms from_successor(const Network& network, Term node) const;
  [[nodiscard]] static NodeTerms from_predecessor(const Network& network, NodeTerms self);
};

// Returns null for a protocol whose steps have not been written as formulas.
std::unique_ptr<Steps> steps_of(std::string_view protocol);

}  // namespace chord::prove
