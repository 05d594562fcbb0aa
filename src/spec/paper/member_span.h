#pragma once

#include <memory>
#include <span>
#include <vector>

#include "chord/state.h"

namespace chord {

// Members by index, wherever their states are kept: a million states are too many to copy.
template <class Identifier>
class MemberSpan {
 public:
  struct Entry {
    Identifier id;
    const BasicState<Identifier>& state;
  };

  explicit MemberSpan(std::vector<Entry> entries)
      : kept_(std::make_shared<const std::vector<Entry>>(std::move(entries))), entries_(*kept_) {}
  MemberSpan(const std::vector<BasicMember<Identifier>>& members)
      : MemberSpan(entries_of(members)) {}

  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  const Entry& operator[](std::size_t index) const { return entries_[index]; }
  [[nodiscard]] auto begin() const { return entries_.begin(); }
  [[nodiscard]] auto end() const { return entries_.end(); }

 private:
  static std::vector<Entry> entries_of(const std::vector<BasicMember<Identifier>>& members) {
    std::vector<Entry> entries;
    entries.reserve(members.size());
    for (const BasicMember<Identifier>& member : members)
      entries.push_back({member.id, member.state});
    return entries;
  }

  std::shared_ptr<const std::vector<Entry>> kept_;
  std::span<const Entry> entries_;
};

}  // namespace chord
