#pragma once

#include <vector>

#include "spec/linearizability/operation.h"
#include "spec/steps/step.h"

namespace chord {

// What a timeline of a store's fault is drawn from.
struct StoreStory {
  struct Change {
    history::Time at = 0;
    Id node = 0;
    bool is_join = false;
  };

  std::vector<history::Operation> operations{};
  // Joins and failures, in order.
  std::vector<Change> changes{};

  void add(history::Time at, const Step& step) {
    if (step.op == Op::kJoin || step.op == Op::kFail)
      changes.push_back({at, step.node, step.op == Op::kJoin});
  }
};

}  // namespace chord
