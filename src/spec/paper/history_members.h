#pragma once

#include <span>

#include "spec/paper/history.h"
#include "spec/paper/properties.h"

namespace chord {

// Members by index, like a MemberSpan, whose states are a History's latest.
class HistoryMembers {
 public:
  struct Entry {
    const Id& id;
    NodeView<Id> state;
  };

  HistoryMembers(const Directory& directory, const History& history, std::span<const Slot> slots)
      : directory_(directory), history_(history), slots_(slots) {}

  [[nodiscard]] std::size_t size() const { return slots_.size(); }
  Entry operator[](std::size_t index) const {
    return {directory_.ids()[slots_[index]], history_.latest(slots_[index])};
  }

 private:
  const Directory& directory_;
  const History& history_;
  std::span<const Slot> slots_;
};

// As for a MemberSpan.
Properties evaluate(const HistoryMembers& members, std::size_t r);
RingError ring_error(const HistoryMembers& members, std::size_t r);

}  // namespace chord
