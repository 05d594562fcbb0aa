#pragma once

#include <cstdint>
#include <span>

#include "spec/paper/history.h"
#include "spec/paper/network.h"

namespace chord {

// The global state as a History has it. Unlike a RingState it keeps nothing for each member.
class HistoryNetwork final : public Network<Id> {
 public:
  // `is_member` is by slot, and zero for all but the members. The History may still have the state
  // of one that has failed.
  HistoryNetwork(const Directory& directory, const History& history, std::size_t r,
                 std::span<const std::uint8_t> is_member)
      : directory_(directory), history_(history), r_(r), is_member_(is_member) {}

  // Call after any change of a state or of `is_member`.
  void note_change(std::size_t members_now) {
    size_ = members_now;
    is_known_ideal_ = false;
  }

  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] bool ideal() const override;
  [[nodiscard]] Id owner_of(const Id& key) const override;
  [[nodiscard]] std::size_t members_not_ideal() const override;
  [[nodiscard]] Properties properties() const override;
  [[nodiscard]] RingError error() const override;

 private:
  [[nodiscard]] Slot member_after(Slot slot) const;
  [[nodiscard]] Slot member_before(Slot slot) const;
  [[nodiscard]] bool is_ideal(Slot member) const;
  [[nodiscard]] PerNodeArray<Slot> slots() const;

  const Directory& directory_;
  const History& history_;
  std::size_t r_;
  std::span<const std::uint8_t> is_member_;
  std::size_t size_ = 0;
  // Every safepoint asks about Ideal, so the search begins at the last member that was not.
  mutable Slot last_not_ideal_ = 0;
  mutable bool is_known_ideal_ = false;
};

}  // namespace chord
