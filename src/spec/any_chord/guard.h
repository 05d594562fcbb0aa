// Which failures any Chord must survive, told from the pointers that it reports.
#pragma once

#include <absl/container/btree_set.h>

#include <cstddef>
#include <vector>

#include "spec/any_chord/settled.h"

namespace chord::any {

// Whether the member's list names another member.
bool has_live_successor(Members members, const Reported& member);

// Counts the members that no list skips.
std::size_t count_principals(Members members);

// Every list that has been reported since the ring last settled. Messages are opaque, so any of
// those lists may be about to be adopted, as it is or behind its owner. Only *lasting* members,
// which were in the settled ring and have stayed up, are relied on: a host that has come back may
// yet be dropped for a timeout of its earlier life.
class ListHistory {
 public:
  ListHistory(Members settled, std::size_t r);

  void add(const Reported& member);
  void remove(const WideId& member);

  // Why the failure of these members could leave some Chord beyond repair, or null.
  [[nodiscard]] const char* reason_to_spare(std::span<const WideId> victims) const;

 private:
  std::size_t r_;
  // Each has its owner, and then up to r other entries.
  absl::btree_set<std::vector<WideId>> lists_;
  absl::btree_set<WideId> lasting_;
  absl::btree_set<WideId> failed_;
};

// The member with its first r entries, not counting its own identifier at the head.
Reported with_first_entries(const Reported& member, std::size_t r);

}  // namespace chord::any
