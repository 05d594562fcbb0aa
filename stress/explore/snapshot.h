// One state of a small network, in a canonical form that is cheap to copy.
#pragma once

#include <absl/hash/hash.h>
#include <absl/strings/string_view.h>

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <type_traits>

#include "explore/scope.h"
#include "node/ring/node.h"

namespace chord::explore {

// The identifier plus one, or zero for none.
using ShortPointer = std::uint8_t;
// Three bits an entry, head lowest, under a leading one. Zero is no list.
using ShortList = std::uint16_t;
// A bit for each identifier.
using IdSet = std::uint8_t;
using ListBuffer = std::array<Id, kMaxListLength>;

inline constexpr unsigned kEntryBits = 3;

constexpr IdSet only(Id id) { return static_cast<IdSet>(1U << id); }
constexpr bool has(IdSet set, Id id) { return (set & only(id)) != 0; }
constexpr IdSet without(IdSet set, Id id) { return static_cast<IdSet>(set & ~only(id)); }
constexpr Id head_of(ShortList list) { return list % kMaxIds; }

// These throw if a variant makes up an identifier outside the space.
std::uint8_t shorten(Id id);
ShortPointer shorten(std::optional<Id> pointer);
ShortList shorten(std::span<const Id> list);

std::optional<Id> expand(ShortPointer pointer);
std::span<const Id> expand(ShortList list, ListBuffer& buffer);

// In the order of Node::Phase.
enum class Phase : std::uint8_t { kOutside, kJoining, kDefined, kUndefined };

// What has become of a node's query.
enum class Wire : std::uint8_t { kNone, kQuery, kHeld, kReply, kBusy, kLost };

// Fields that mean nothing at the moment are zero.
struct NodeRecord {
  // The Node's memory. Of times, only the order of the operations' ages is kept.
  Phase phase{};
  ShortPointer prdc = 0;
  ShortList succ = 0;
  std::uint8_t age = 0;
  Op next{};
  std::uint8_t new_succ = 0;
  bool head_seen = false;
  Op op{};
  std::uint8_t peer = 0;
  std::uint8_t new_prdc = 0;
  bool previewed = false;

  Wire wire{};
  bool is_ping = false;
  ShortList reply_succ = 0;
  ShortPointer reply_prdc = 0;

  // The specification's state, which a step changes as soon as its query is answered.
  ShortPointer true_prdc = 0;
  ShortList true_succ = 0;
  ShortPointer true_new_succ = 0;

  // The successor has lived since the last answer, so it would accept a notification.
  bool head_is_current = false;
  IdSet notifiers = 0;
  // The identifiers whose lookup could have returned this node.
  IdSet lookups = 0;

  [[nodiscard]] bool is_member() const { return true_succ != 0; }
  [[nodiscard]] bool has_response() const { return wire >= Wire::kReply; }
  bool operator==(const NodeRecord&) const = default;
};

struct Snapshot {
  // Identifiers past the Scope's are only ever padding, and stay outside.
  std::array<NodeRecord, kMaxIds> nodes{};
  // Joins and failures so far.
  std::uint16_t changes = 0;

  bool operator==(const Snapshot&) const = default;
};

// The times of a restored node: ages come before its query's call, and that before the present.
inline constexpr LamportTime kCallTime = 20;
inline constexpr LamportTime kPresentTime = 40;

// Leaves out the queries that the node holds, which are in their askers' records.
void restore(const NodeRecord& record, ring::Node& node);
// Leaves out the operation's age, which has meaning only relative to the other nodes' ages.
void capture(const ring::Node& node, NodeRecord& record);

// The hash differs between processes, so use it only to choose a slot in a table.
template <class Value>
std::size_t hash_of(std::span<const Value> values) {
  static_assert(std::has_unique_object_representations_v<Value>);
  return absl::Hash<absl::string_view>()(
      {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

}  // namespace chord::explore
