// The members' latest states, and whether any::wrong_pointers would find one wrong.
//
// A member that was found right stays so until its state or a neighbour changes, or a dead node at
// the head of its list comes back. Only then is it a suspect, to be looked at again. So a change
// costs about log N, however often the question is asked.
#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/node_hash_map.h>

#include <cstdint>
#include <utility>
#include <vector>

#include "check/observation.h"
#include "spec/any_chord/settled.h"

namespace chord {

class ObservedRing {
 public:
  enum class Change : std::uint8_t { kNone, kPointers, kJoined };

  Change set_state(const SeenState& seen);
  // Returns false if the node was not a member.
  bool remove(const WideId& node);

  bool is_right();
  // There must be one member at least.
  [[nodiscard]] const WideId& owner_of(const WideId& key) const;

  [[nodiscard]] std::size_t size() const { return order_.size(); }
  // Whether any state so far has had a predecessor.
  [[nodiscard]] bool reports_predecessors() const { return reports_predecessors_; }
  // Returns a copy of the members, sorted by identifier.
  [[nodiscard]] std::vector<any::Reported> members() const;

 private:
  struct Entry {
    BasicState<WideId> state;
    bool is_suspect = false;
    // How many entries at the head of the member's list are in `passed_over_`.
    std::uint32_t passed = 0;
  };

  void suspect(const WideId& node, Entry& entry);
  void suspect_around(const WideId& node);
  void count_head(const WideId& node, const Entry& entry, std::int64_t by);
  bool acquit(const WideId& node);
  [[nodiscard]] const WideId& after(const WideId& id) const;
  [[nodiscard]] const WideId& before(const WideId& id) const;

  absl::node_hash_map<WideId, Entry> entries_;
  absl::btree_set<WideId> order_;
  absl::btree_set<WideId> suspects_;
  // Pairs of a dead node and a member whose pointers are right only while that node stays dead.
  absl::btree_set<std::pair<WideId, WideId>> passed_over_;
  // How many lists start with their own node, and how many with another.
  std::int64_t own_heads_ = 0;
  std::int64_t other_heads_ = 0;
  bool reports_predecessors_ = false;
};

}  // namespace chord
