// What is fair to demand of any Chord once repair has finished. Logs, users' nodes and programs
// are all checked by this.
#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "chord/state.h"
#include "spec/paper/wide_id.h"

namespace chord::any {

// A member as real systems report it: its list may be empty or short, wrap, or name itself.
using Reported = BasicMember<WideId>;
// Sorted by identifier, with none twice.
using Members = std::span<const Reported>;
// Writes an identifier as its user would.
using Spelling = absl::FunctionRef<std::string(const WideId&)>;

struct WrongPointer {
  enum class Kind : std::uint8_t { kSuccessor, kPredecessor };

  Kind kind = Kind::kSuccessor;
  WideId node;
  // The first live successor, or the predecessor. Empty if it has none. A member may be its own.
  std::optional<WideId> actual;
  WideId expected;
};

struct Unsettled {
  // Empty if the ring is right.
  std::vector<WrongPointer> pointers;
  // Zero if the ring is right. It falls as a wrong pointer comes nearer to its right value.
  std::uint64_t error = 0;
};

// A list that starts with its own node makes that node its own successor, unless no list starts
// with another node: then that is how this implementation writes them.
bool lists_start_with_self(Members members);

// Returns the first entry that is another member, or `node` as lists_start_with_self explains.
std::optional<WideId> first_live_successor(const WideId& node, const BasicState<WideId>& state,
                                           bool start_with_self,
                                           absl::FunctionRef<bool(const WideId&)> is_member);

// Returns the index of `id` in `members`, if it is a member.
std::optional<std::size_t> place_of(Members members, const WideId& id);

// Predecessors are demanded only of an implementation that has reported one.
Unsettled wrong_pointers(Members members, bool reports_predecessors);

// "1 ring", "2 rings"
std::string count_of(std::uint64_t count, std::string_view noun);

// A fault's message: the counts and the shape of the ring, then a line for each wrong pointer.
std::string describe(Members members, const Unsettled& unsettled, Spelling spell,
                     std::size_t most_lines = 40);

// The first line of describe(): "2 wrong successors and 1 wrong predecessor among 8 members"
std::string describe_counts(Members members, const Unsettled& unsettled);

// Returns sentences on flaws that are not faults: dead heads, and stale or short tails.
std::vector<std::string> list_warnings(Members members, std::optional<std::size_t> r,
                                       Spelling spell);

// The first member at or after the key. There must be one member at least.
const WideId& owner_of(Members members, const WideId& key);

}  // namespace chord::any
