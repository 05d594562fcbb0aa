#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "explore/snapshot.h"
#include "spec/paper/spec.h"
#include "spec/paper/standard.h"

namespace chord::explore {

// Does Checker's work on a Snapshot, but only says whether all is well and builds no message.
class SnapshotChecker {
 public:
  explicit SnapshotChecker(const Standard& standard) : standard_(standard), rulings_(kRulings) {}

  // Follows the step in the specification's state. False if it is wrong or breaks a property.
  bool take(const Step& step, Snapshot& snapshot);
  // Would the operating assumption let this member fail?
  bool may_fail(const Snapshot& snapshot, Id id);
  [[nodiscard]] bool is_ideal(const Snapshot& snapshot) const;
  [[nodiscard]] const Standard& standard() const { return standard_; }

 private:
  static constexpr std::size_t kRulings = 1 << 14;

  using Lists = std::array<ShortList, kMaxIds>;
  // The safety properties depend on the lists alone, and few combinations of those occur.
  struct Ruling {
    Lists lists{};
    bool safe = false;
    IdSet may_fail = 0;
  };

  static Lists lists_of(const Snapshot& snapshot);
  bool is_papers_step(const Step& step, const Snapshot& snapshot);
  const Ruling& ruling_on(const Lists& lists);

  Standard standard_;
  Expected<Id> expected_;
  std::vector<Ruling> rulings_;
};

}  // namespace chord::explore
