#pragma once

#include <absl/container/flat_hash_set.h>

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "chord/state.h"
#include "common/huge_pages.h"
#include "spec/paper/member_span.h"
#include "spec/paper/network.h"
#include "spec/paper/skip_index.h"
#include "spec/paper/spec.h"

namespace chord {

// The global state, with Invariant and Ideal kept up to date as it changes.
//
// Each member counts the pairs in extended successor lists that skip it. No list passes a
// principal without naming it, so whoever lists or skips an identifier is at most r principals
// before it. A change therefore looks only at its own neighbourhood: about r log N in a healthy
// network. Where principals are scarce a neighbourhood may be the whole ring. Once such walks have
// cost as much as building a SkipIndex, that takes over, until every member is a principal again.
template <class Identifier>
class RingState final : public Network<Identifier> {
 public:
  using State = BasicState<Identifier>;

  struct Entry;
  using Place = std::pair<const Identifier, Entry>;

  struct Entry {
    State state;
    // Its neighbours among the members. To step through the tree instead costs several times more.
    Place* next = nullptr;
    Place* previous = nullptr;
    // Not an optional, which would make each entry 16 bytes larger.
    Identifier new_succ{};
    // Out of date while there is a SkipIndex.
    std::uint32_t skipped_by = 0;
    // How many entries at the end of the list are the node's own padding.
    std::uint8_t padding = 0;
    bool has_new_succ = false;
    bool has_live_successor = true;
    bool is_ideal = true;
  };
  using Entries = std::map<Identifier, Entry>;

  // Walking past this many members per list entry costs a change about what a SkipIndex does.
  static constexpr std::size_t kFreeWalk = 64;

  // Identifiers must be distinct.
  RingState(std::size_t r, std::vector<BasicMember<Identifier>> members,
            std::size_t free_walk = kFreeWalk);

  RingState(const RingState&) = delete;
  RingState(RingState&&) noexcept = default;
  RingState& operator=(RingState&&) noexcept = default;

  // Returns true when some member already listed the node.
  bool join(const Identifier& node, State state);
  void fail(Identifier node);
  // Returns true when prdc or the list changed. The node must be a member.
  bool update(const BasicStep<Identifier>& step, std::optional<Identifier> new_succ, bool pads);
  // Puts a member that has no padding in the middle of an operation.
  void assume_operation(const Identifier& member, const std::optional<Identifier>& new_succ,
                        std::size_t padding);
  // From now on a change costs log N whatever the lists are like. Only the states are kept, so what
  // this says of principals, live successors, dependents and Ideal goes out of date.
  void stop_counting() { is_counting_ = false; }
  [[nodiscard]] bool is_counting() const { return is_counting_; }
  // How often a member's counts have been looked at, as a measure of work.
  [[nodiscard]] std::uint64_t visits() const { return visits_; }

  [[nodiscard]] const Entries& entries() const { return entries_; }
  [[nodiscard]] std::size_t size() const override { return entries_.size(); }
  [[nodiscard]] bool contains(const Identifier& node) const { return index_.contains(node); }
  // Brings into the cache what a change of this node will look at.
  void warm_up(const Identifier& node) const;
  [[nodiscard]] NodeView<Identifier> view(const Identifier& node) const;
  [[nodiscard]] std::vector<Identifier> ids() const;
  [[nodiscard]] std::vector<BasicMember<Identifier>> members() const;
  // Valid until the next change.
  [[nodiscard]] MemberSpan<Identifier> member_span() const;

  [[nodiscard]] std::size_t principals() const { return principals_; }
  [[nodiscard]] bool is_principal(const Identifier& node) const;
  [[nodiscard]] bool one_live_successor() const { return stranded_ == 0; }
  [[nodiscard]] bool sufficient_principals() const { return principals_ > r_; }
  // Some member is in the middle of dropping dead successors.
  [[nodiscard]] bool has_padding() const { return padded_ > 0; }
  // How many dead successors in a row this member has dropped.
  [[nodiscard]] std::size_t padding_of(const Identifier& node) const {
    return (*index_.find(node))->second.padding;
  }
  [[nodiscard]] bool ideal() const override { return not_ideal_ == 0 && !entries_.empty(); }
  [[nodiscard]] std::size_t members_not_ideal() const override { return not_ideal_; }
  [[nodiscard]] Properties properties() const override {
    return evaluate<Identifier>(member_span(), r_);
  }
  [[nodiscard]] RingError error() const override {
    return ring_error<Identifier>(member_span(), r_);
  }

  [[nodiscard]] Identifier owner_of(const Identifier& key) const override;
  // A member that lists `victim` and has no other live successor, its own padding aside.
  [[nodiscard]] std::optional<Identifier> dependent_of(const Identifier& victim) const;

 private:
  using Iterator = typename Entries::iterator;

  // Both the hash and the equality of a set of entries.
  struct ByIdentifier {
    using is_transparent = void;

    static const Identifier& id_of(const Identifier& id) { return id; }
    static const Identifier& id_of(Iterator entry) { return entry->first; }
    std::size_t operator()(const auto& key) const { return absl::Hash<Identifier>()(id_of(key)); }
    bool operator()(const auto& a, const auto& b) const { return id_of(a) == id_of(b); }
  };

  [[nodiscard]] Place* place_of(const Identifier& member) const { return &**index_.find(member); }
  Place* insert(Iterator next, const Identifier& node, Entry entry);
  void erase(Iterator member);
  bool count_skips_over(const Identifier& node, Iterator next, Entry& entry);
  void count_skips(Place* owner, std::span<const Identifier> succ, bool add);
  void refresh(Place* member);
  void refresh_around(Place* position);
  void refresh_listers(const Identifier& node);
  void forget(const Entry& entry);
  void finish_change();

  Entries entries_;
  // A search of a large tree misses the cache at every level, and this is serial work.
  absl::flat_hash_set<Iterator, ByIdentifier, ByIdentifier, HugePageAllocator<Iterator>> index_;
  std::size_t r_;
  std::size_t free_walk_;
  // How many members the changes have walked past, beyond the allowance of `free_walk_`.
  std::size_t walked_ = 0;
  std::optional<SkipIndex<Identifier>> skip_index_;
  std::size_t principals_ = 0;
  std::size_t stranded_ = 0;
  std::size_t not_ideal_ = 0;
  std::size_t padded_ = 0;
  std::uint64_t visits_ = 0;
  bool is_counting_ = true;
};

extern template class RingState<Id>;
extern template class RingState<WideId>;

}  // namespace chord
