#pragma once

#include <optional>

#include "chord/variant.h"
#include "common/step.h"

namespace chord {

// The operations that original Chord schedules beside stabilize: reconcile, update and flush.
class Chores {
 public:
  // The node to query, or nothing when the operation has no work.
  [[nodiscard]] virtual std::optional<Id> peer(Op op, const State& state) const = 0;
  // `answer` is null when the peer is dead.
  virtual void finish(Op op, const Self& self, const Answer* answer) const = 0;

 protected:
  ~Chores() = default;
};

}  // namespace chord
