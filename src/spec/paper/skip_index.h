#pragma once

#include <absl/container/btree_set.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "spec/paper/wide_id.h"

namespace chord {

// Which members are principals, and who lists whom, in log N however many members a list skips.
//
// A pair in an extended successor list is an arc of the identifier circle. The arcs over an
// identifier are those that wrap past zero, plus those that open before it, less those that close
// at or before it. A treap of the arcs' ends and the members keeps those running sums.
template <class Identifier>
class SkipIndex {
 public:
  void add_list(const Identifier& owner, std::span<const Identifier> succ);
  void remove_list(const Identifier& owner, std::span<const Identifier> succ);
  void add_member(const Identifier& node) { change(root_, node, {.members = 1}); }
  void remove_member(const Identifier& node) { change(root_, node, {.members = -1}); }

  [[nodiscard]] std::size_t principals() const;
  [[nodiscard]] bool is_skipped(const Identifier& id) const;
  [[nodiscard]] std::vector<Identifier> listers_of(const Identifier& id) const;

 private:
  struct Counts {
    std::int64_t opens = 0;
    std::int64_t closes = 0;
    std::int64_t members = 0;
  };

  struct Point;
  using Tree = std::unique_ptr<Point>;

  struct Point {
    Identifier id;
    std::size_t priority = 0;
    Counts here{};
    Tree left{};
    Tree right{};
    // For the subtree: opens less closes, the least running sum at a member, and how many have it.
    std::int64_t sum = 0;
    std::int64_t least = 0;
    std::size_t members_at_least = 0;
  };

  void change_arcs(const Identifier& owner, std::span<const Identifier> succ, std::int64_t by);
  static void change(Tree& tree, const Identifier& id, const Counts& by);
  static Tree joined(Tree left, Tree right);
  static void summarize(Point& point);

  Tree root_;
  std::int64_t wrapping_ = 0;
  // (listed, owner)
  absl::btree_multiset<std::pair<Identifier, Identifier>> listings_;
};

extern template class SkipIndex<Id>;
extern template class SkipIndex<WideId>;

}  // namespace chord
